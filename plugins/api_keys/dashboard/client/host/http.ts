import { createHttpClient } from "../ui/http.js";

/** Where the app is served, with any prefix: the address of this page, less its `/keys`. */
export const APP_URL = location.origin + location.pathname.replace(/\/[^/]+\/?$/, "");

/** These are 401 too, but say that what was typed is wrong, not that the session has ended. */
const WRONG_ENTRY_CODES = ["INVALID_CREDENTIALS", "INVALID_CODE"];

let sessionEnded: (() => void) | undefined;

export function onSessionEnded(listener: () => void): void {
  sessionEnded = listener;
}

export const http = createHttpClient(APP_URL, {
  onRefused({ status, code }): void {
    if (status === 401 && !WRONG_ENTRY_CODES.includes(code)) sessionEnded?.();
  },
});
