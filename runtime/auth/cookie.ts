import { parse, serialize } from "hono/utils/cookie";
import type { Incoming } from "../http/route.js";
import type { Settings } from "../settings.js";

const SESSION_COOKIE = "pylon_session";
// Browsers keep a cookie for 400 days at most.
const LONGEST_MAX_AGE_SECONDS = 400 * 24 * 60 * 60;

export function readSessionCookie(request: Incoming): string | undefined {
  const header = request.header("cookie");
  return header ? parse(header, SESSION_COOKIE)[SESSION_COOKIE] : undefined;
}

/** The `Set-Cookie` value. An empty token with no lifetime clears the cookie. */
export function sessionCookie({ cookie }: Settings, token: string, lifetimeSeconds: number): string {
  const maxAge = Math.min(lifetimeSeconds, LONGEST_MAX_AGE_SECONDS);
  return serialize(SESSION_COOKIE, token, { ...cookie, httpOnly: true, path: "/", maxAge });
}
