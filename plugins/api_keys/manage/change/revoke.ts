import {
  allOf,
  anyOf,
  type Condition,
  customerOf,
  equals,
  sha256,
  type Transaction,
  toIso,
} from "../../../../runtime/plugin-kit.js";
import type { EventActor } from "../../activity/events.js";
import { type KeyRow, revokedColumns, UNANNOUNCED } from "../../rules/key-row.js";
import { lookupOf } from "../../rules/token.js";
import { MAX_ANNOUNCED, newestMatching, predecessorsOf, selfMadeLine, updateMatching } from "../../store/families.js";
import { type Actor, urgentTurn } from "../actor.js";
import { findManagedKey } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { maskReason } from "../pasted-keys.js";

type Deps = Needs<"table" | "sql" | "transact" | "owners" | "events" | "appSecrets" | "now">;

export const OWNER_LEFT = "owner_left";

/** Revokes these keys and no others, and returns how many that was. */
export async function revokeExactly(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  rows: KeyRow[],
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const live = new Map(rows.filter(({ revokedAt }) => revokedAt === null).map((row) => [row.id, row]));
  await deps.table.update(tx, [...live.keys()], revokedColumns(toIso(deps.now()), reason));
  await deps.events.emit(
    tx,
    [...live.values()].map((subject) => ({ type: "key.revoked", subject, actor, reason })),
  );
  return live.size;
}

/** However many match, they end in this transaction. The sweep writes the events of all but the newest. */
async function revokeMatching(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  where: Condition,
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const unrevoked = allOf(where, equals("revokedAt", null));
  const count = await revokeExactly(deps, tx, await newestMatching(deps.table, tx.sql, unrevoked), actor, reason);
  if (count < MAX_ANNOUNCED) return count;
  const columns = { ...revokedColumns(toIso(deps.now()), reason), reviewAt: UNANNOUNCED };
  return count + (await updateMatching(deps.table, tx, unrevoked, columns));
}

/** Revokes keys with their predecessors, and returns how many that was. */
export async function revokeRows(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  rows: KeyRow[],
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const count = await revokeExactly(deps, tx, rows, actor, reason);
  return count + (await revokeMatching(deps, tx, predecessorsOf(rows, deps.now()), actor, reason));
}

export async function revokeKey(deps: Deps, actor: Actor, id: string, reason?: string): Promise<void> {
  const masked = await maskReason(deps, reason);
  await deps.transact(
    async (tx) => revokeRows(deps, tx, [(await findManagedKey(deps, tx.sql, actor, id)).row], actor, masked),
    urgentTurn(actor),
  );
}

/** Holding the key is the proof. Whoever else holds it may have rotated it, so the keys that it made go too. */
export async function revokeLeaked(deps: Deps, actor: EventActor, key: string): Promise<void> {
  const found = await deps.table.find(deps.sql, "keyLookup", lookupOf(sha256(key.trim())));
  // A publishable key is meant to be seen, and any visitor could report it.
  if (!found || found.type === "publishable") return;
  await deps.transact(
    async (tx) => {
      const tainted = await selfMadeLine(deps.table, tx.sql, found);
      await revokeMatching(deps, tx, anyOf(predecessorsOf([found], deps.now()), tainted), actor, "leaked");
      // The calls that these keys scheduled would otherwise go on under a successor that the owner made.
      const replaced = allOf(tainted, { field: "rotatedTo", isNull: false });
      await updateMatching(deps.table, tx, replaced, { revokedReason: "leaked" });
    },
    { customer: customerOf({ tenantId: found.orgId, userId: found.userId }), isUrgent: true },
  );
}
