import type { Caller } from "../auth/caller.js";
import { type Denial, denial } from "../errors.js";
import type { Host } from "../plugin.js";

export function policyDenied(name: string): Denial<"POLICY_DENIED"> {
  return denial("POLICY_DENIED", `The policy does not let this caller call ${name}.`, {
    hint: "Check the caller's role and active organization with GET /api/auth/me.",
  });
}

/** Refuses a caller whom the function's `auth` shuts out, or whom its policy could allow for no input. */
export function checkCallable(
  { functions, policies }: Host,
  caller: Caller,
  name: string,
): Denial<"UNAUTHENTICATED" | "FORBIDDEN" | "POLICY_DENIED"> | undefined {
  const { auth } = caller;
  const level = auth.isAdmin ? "public" : (functions.get(name)?.auth ?? "public");
  if (level !== "public" && (auth.userId === null || (auth.isGuest && level !== "guest"))) {
    return denial("UNAUTHENTICATED", `${name} needs a signed-in caller. Sign in.`);
  }
  if (level === "admin") return denial("FORBIDDEN", `${name} needs the admin token.`);
  return policies.couldAllowCall(caller, name) ? undefined : policyDenied(name);
}
