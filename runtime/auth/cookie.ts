import { parse, serialize } from "hono/utils/cookie";
import type { Incoming } from "../http/route.js";
import type { Settings } from "../settings.js";
import { hasHostCookieMark } from "./session-token.js";

const SESSION_COOKIE = "pylon_session";
/** A browser takes a cookie with this prefix from the host itself alone, so a sibling subdomain cannot plant it. */
const HOST_COOKIE = `__Host-${SESSION_COOKIE}`;
// Browsers keep a cookie for 400 days at most.
const LONGEST_MAX_AGE_SECONDS = 400 * 24 * 60 * 60;

function usesHostCookie({ cookie, publicUrl }: Settings): boolean {
  return cookie.secure && cookie.domain === undefined && publicUrl.startsWith("https:");
}

/** No page can take both of these off a request. `Origin` would not do, since programs must send it too. */
function isBrowser(request: Incoming): boolean {
  return request.header("sec-fetch-site") !== undefined || /^Mozilla\//.test(request.header("user-agent") ?? "");
}

export function readSessionCookie(settings: Settings, request: Incoming): string | undefined {
  const header = request.header("cookie");
  if (!header) return undefined;
  const plain = parse(header, SESSION_COOKIE)[SESSION_COOKIE];
  if (!usesHostCookie(settings)) return plain;
  const own = parse(header, HOST_COOKIE)[HOST_COOKIE];
  if (own !== undefined) return own;
  // A token with this mark was issued in both cookies. A browser with only the plain one had it planted.
  return plain && isBrowser(request) && hasHostCookieMark(plain) ? undefined : plain;
}

/** An empty token with no lifetime clears the cookie. The plain name is always set, for the app's own code to read. */
export function writeSessionCookie(
  settings: Settings,
  request: Incoming,
  token: string,
  lifetimeSeconds: number,
): void {
  const maxAge = Math.min(lifetimeSeconds, LONGEST_MAX_AGE_SECONDS);
  for (const name of usesHostCookie(settings) ? [SESSION_COOKIE, HOST_COOKIE] : [SESSION_COOKIE]) {
    request.setHeader("Set-Cookie", serialize(name, token, { ...settings.cookie, httpOnly: true, path: "/", maxAge }));
  }
}
