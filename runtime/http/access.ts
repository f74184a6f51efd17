import { type Caller, type Demand, isDenial } from "../auth/caller.js";
import { recheck } from "../auth/recheck.js";
import { isPromise } from "../concurrency.js";
import { type Denial, denial } from "../errors.js";
import type { Access, Params } from "./route.js";

const SIGN_IN = denial("UNAUTHENTICATED", "This route needs a signed-in user. Send a session token.", {
  hint: "POST /api/auth/password/login gives one. Send it as `Authorization: Bearer <token>`.",
});
const ADMIN_ONLY = denial("FORBIDDEN", "This route needs the admin token (PYLON_ADMIN_TOKEN).");

/** Spending a limit waits in line with other writes, where a revocation can overtake it. */
function admit(caller: Caller, demands: readonly Demand[]): Denial | undefined | Promise<Denial | undefined> {
  const verdict = caller.delegation?.admit(demands);
  if (!isPromise(verdict)) return verdict;
  return verdict.then(async (refusal) => {
    const current = refusal ?? (await recheck(caller));
    return isDenial(current) ? current : undefined;
  });
}

/** Applies a route's `access` to its caller. */
export function checkAccess(
  access: Access,
  caller: Caller,
  params: Params,
): Denial | undefined | Promise<Denial | undefined> {
  const { auth, session, delegation } = caller;
  if (typeof access === "object") return delegation && admit(caller, [access.demand(params)]);
  if (access === "open" || access === "anyone") return admit(caller, []);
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
