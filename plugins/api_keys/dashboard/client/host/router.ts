import { useEffect, useState } from "preact/hooks";

/** The `href` of each view. */
export const links = {
  keys: "#/",
  createKey: "#/new",
  key: (id: string): string => `#/key/${encodeURIComponent(id)}`,
  members: "#/members",
  account: "#/account",
};

export function navigate(href: string): void {
  location.hash = href;
}

/** Drops the query and the hash, and leaves no entry with them in the history. */
export function cleanAddressBar(): void {
  history.replaceState(null, "", location.pathname);
}

/** The id in a link made by `links.key`. */
export function keyIdIn(hash: string): string | undefined {
  return /^#\/key\/([\w-]+)$/.exec(hash)?.[1];
}

export function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  // Anything else is an invite, which is about to be taken out of the URL.
  return hash.startsWith("#/") ? hash : links.keys;
}
