import { keyLinks } from "../keys/index.js";

/** The `href` of each view. */
export const links = { ...keyLinks(), members: "#/members", account: "#/account" };

export function navigate(href: string): void {
  location.hash = href;
}

/** Drops the query and the hash, and leaves no entry with them in the history. */
export function cleanAddressBar(): void {
  history.replaceState(null, "", location.pathname);
}
