import type { SignedIn } from "../../schema/generated/auth.js";
import type { Row } from "../entities/entity.js";
import { PylonError } from "../errors.js";
import type { Incoming } from "../http/route.js";
import type { Host } from "../plugin.js";
import { SECOND_MS } from "../time.js";
import type { Caller, Session } from "./caller.js";
import { writeSessionCookie } from "./cookie.js";
import type { IssuedSession } from "./sessions.js";

/** The account behind a session. A guest, the admin token and a plugin's credential have none to change. */
export async function ownAccount({ users }: Host, { auth, session }: Caller): Promise<{ user: Row; session: Session }> {
  const user = session && !auth.isGuest && (await users.get(String(auth.userId)));
  if (user) return { user, session };
  throw new PylonError("UNAUTHENTICATED", "This route needs the session of a user. Sign in first.");
}

export function setSessionCookie(host: Host, request: Incoming, { token, expiresAtMs }: IssuedSession): void {
  const lifetimeSeconds = Math.round((expiresAtMs - host.now()) / SECOND_MS);
  writeSessionCookie(host.settings, request, token, lifetimeSeconds);
}

/** The answer to every kind of sign-in, and its cookie. */
export function signedIn(host: Host, request: Incoming, session: IssuedSession): SignedIn {
  // Another site could otherwise sign a visitor in to an account that it controls.
  if (host.origins.isFromTrustedPage(request) !== false) setSessionCookie(host, request, session);
  return { token: session.token, user_id: session.userId, expires_at: Math.floor(session.expiresAtMs / SECOND_MS) };
}
