import type { Caller } from "../auth/caller.js";
import { type Denial, denial } from "../errors.js";
import type { Host, PluginParts } from "../plugin.js";
import { parseStoredTime } from "../time.js";

const NO_USER = denial("UNAUTHENTICATED", "The user is gone or disabled.");
const NO_GUEST = denial("INVALID_SESSION", "The guest's session has ended.");
const NO_CREDENTIAL = denial("UNAUTHENTICATED", "The credential is gone.");

type Accounts = Pick<Host, "users" | "sessions" | "now">;

interface UserReference {
  type: "user";
  userId: string;
  tenantId: string | null;
  origin?: Caller["origin"];
}

interface GuestReference {
  type: "guest";
  userId: string;
  untilMs?: number | undefined;
}

/** Who scheduled a call. It holds no credential and no roles: those are read again when the call runs. */
export type CallerReference =
  | { type: "anonymous" | "admin" }
  | GuestReference
  | UserReference
  | { type: "delegation"; id: string; lineage?: string | undefined };

export function toCallerReference({ auth, delegation, origin, guestUntilMs }: Caller): CallerReference {
  if (delegation) return { type: "delegation", id: delegation.id, lineage: delegation.lineage };
  if (auth.isAdmin) return { type: "admin" };
  if (auth.userId === null) return { type: "anonymous" };
  if (auth.isGuest) return { type: "guest", userId: auth.userId, untilMs: guestUntilMs };
  return { type: "user", userId: auth.userId, tenantId: auth.tenantId, origin };
}

/** Whoever scheduled the call may have registered an address that its real owner has since proved, and taken back. */
async function resumeUser(reference: UserReference, accounts: Accounts): Promise<Caller | Denial> {
  const { userId, tenantId, origin } = reference;
  const { users, sessions } = accounts;
  const caller = await users.identify(userId, tenantId);
  if (!caller) return NO_USER;
  const confirm: Caller["confirm"] = async (tx) => {
    if (!origin) return;
    const provedAtMs = parseStoredTime((await users.get(userId, tx.sql))?.emailVerified);
    if (provedAtMs >= origin.atMs) await sessions.confirm(tx, origin.sessionId);
  };
  return { ...caller, origin, confirm, recheck: () => resumeUser(reference, accounts) };
}

/** A guest is no more than their session, or their token. */
async function resumeGuest(reference: GuestReference, accounts: Accounts): Promise<Caller | Denial> {
  const { userId, untilMs } = reference;
  const isLive = untilMs === undefined ? (await accounts.sessions.list(userId)).length > 0 : accounts.now() < untilMs;
  const caller = isLive && accounts.users.guest(userId);
  if (!caller) return NO_GUEST;
  return { ...caller, guestUntilMs: untilMs, recheck: () => resumeGuest(reference, accounts) };
}

/** The caller as they stand now, or why they can no longer act. */
export async function resumeCaller(
  reference: CallerReference,
  accounts: Accounts,
  plugins: readonly PluginParts[],
): Promise<Caller | Denial> {
  if (reference.type === "user") return resumeUser(reference, accounts);
  if (reference.type === "guest") return resumeGuest(reference, accounts);
  if (reference.type !== "delegation") return accounts.users[reference.type];
  for (const plugin of plugins) {
    const outcome = await plugin.resumeCredential?.(reference.id, reference.lineage);
    if (outcome) return outcome;
  }
  return NO_CREDENTIAL;
}
