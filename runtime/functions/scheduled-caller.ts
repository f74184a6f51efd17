import type { Caller } from "../auth/caller.js";
import type { Host, PluginParts } from "../plugin.js";

interface UserReference {
  type: "user";
  userId: string;
  tenantId: string | null;
  origin?: Caller["origin"];
}

/** Who scheduled a call. It holds no credential and no roles: those are read again when the call runs. */
export type CallerReference =
  | { type: "anonymous" | "admin" }
  | { type: "guest"; userId: string }
  | UserReference
  | { type: "delegation"; id: string };

export function referTo({ auth, delegation, origin }: Caller): CallerReference {
  if (delegation) return { type: "delegation", id: delegation.id };
  if (auth.isAdmin) return { type: "admin" };
  if (auth.userId === null) return { type: "anonymous" };
  if (auth.isGuest) return { type: "guest", userId: auth.userId };
  return { type: "user", userId: auth.userId, tenantId: auth.tenantId, origin };
}

/** Whoever scheduled the call may have registered an address that its real owner has since proved, and taken back. */
async function resumeUser(
  { userId, tenantId, origin }: UserReference,
  { users, sessions }: Pick<Host, "users" | "sessions">,
): Promise<Caller | undefined> {
  const caller = await users.identify(userId, tenantId);
  if (!caller || !origin) return caller;
  const confirm: Caller["confirm"] = async (tx) => {
    const provedAtMs = Date.parse(String((await users.get(userId, tx.sql))?.emailVerified));
    if (provedAtMs >= origin.atMs) await sessions.confirm(tx, origin.sessionId);
  };
  return { ...caller, origin, confirm };
}

/** The caller as they stand now, or nothing if they can no longer act. */
export async function resumeCaller(
  reference: CallerReference,
  { users, sessions }: Pick<Host, "users" | "sessions">,
  plugins: readonly PluginParts[],
): Promise<Caller | undefined> {
  if (reference.type === "user") return resumeUser(reference, { users, sessions });
  if (reference.type === "guest") {
    // A guest is no more than their session.
    const isLive = (await sessions.list(reference.userId)).length > 0;
    return isLive ? users.caller({ userId: reference.userId, isGuest: true }) : undefined;
  }
  if (reference.type !== "delegation") return reference.type === "admin" ? users.admin : users.anonymous;
  for (const plugin of plugins) {
    const caller = await plugin.resumeCredential?.(reference.id);
    if (caller) return caller;
  }
  return undefined;
}
