import type { Caller } from "../auth/caller.js";
import { type Denial, denial } from "../errors.js";
import type { Access, Params } from "./route.js";

const SIGN_IN = denial("UNAUTHENTICATED", "This route needs a signed-in user. Send a session token.", {
  hint: "POST /api/auth/password/login gives one. Send it as `Authorization: Bearer <token>`.",
});
const ADMIN_ONLY = denial("FORBIDDEN", "This route needs the admin token (PYLON_ADMIN_TOKEN).");

/** Applies a route's `access` to its caller. */
export function checkAccess(
  access: Access,
  { auth, session, delegation }: Caller,
  params: Params,
): Denial | undefined | Promise<Denial | undefined> {
  if (typeof access === "object") return delegation?.admit([access.demand(params)]);
  if (access === "open" || access === "anyone") return delegation?.admit([]);
  if (delegation) return delegation.refusal;
  switch (access) {
    case "visitor":
      return undefined;
    case "session":
      return session ? undefined : SIGN_IN;
    case "user":
      return auth.isAdmin || (auth.userId !== null && !auth.isGuest) ? undefined : SIGN_IN;
    case "admin":
      if (auth.isAdmin) return undefined;
      return auth.userId === null ? { ...ADMIN_ONLY, code: SIGN_IN.code, status: SIGN_IN.status } : ADMIN_ONLY;
  }
}
