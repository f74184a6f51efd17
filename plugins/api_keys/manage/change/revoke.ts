import {
  allOf,
  anyOf,
  type Condition,
  customerOf,
  equals,
  redact,
  sha256,
  type Transaction,
  toIso,
} from "../../../../runtime/plugin-kit.js";
import type { EventActor } from "../../activity/events.js";
import { lookupOf } from "../../rules/token.js";
import { MOST_ANNOUNCED, newestMatching, predecessorsOf, selfMadeLine, updateMatching } from "../../store/families.js";
import { DESTROYED, type KeyRow, UNANNOUNCED } from "../../store/layout.js";
import { type Actor, openKey, urgently } from "../authority.js";
import type { KeyContext } from "../dependencies.js";
import { maskReason } from "../pasted-keys.js";

export function revokedColumns(revokedAt: string, reason: string | undefined): Partial<KeyRow> {
  return { ...DESTROYED, revokedAt, revokedReason: reason ? redact(reason) : null, reviewAt: revokedAt };
}

/** Revokes these keys and no others, and returns how many that was. */
export async function revokeExactly(
  keys: KeyContext,
  tx: Transaction,
  rows: KeyRow[],
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const live = new Map(rows.filter(({ revokedAt }) => revokedAt === null).map((row) => [row.id, row]));
  await keys.table.update(tx, [...live.keys()], revokedColumns(toIso(keys.now()), reason));
  await keys.events.emit(
    tx,
    [...live.values()].map((subject) => ({ type: "key.revoked", subject, actor, reason })),
  );
  return live.size;
}

/** However many match, they end in this transaction. The sweep writes the events of all but the newest. */
async function revokeMatching(
  keys: KeyContext,
  tx: Transaction,
  where: Condition,
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const unrevoked = allOf(where, equals("revokedAt", null));
  const count = await revokeExactly(keys, tx, await newestMatching(keys, tx.sql, unrevoked), actor, reason);
  if (count < MOST_ANNOUNCED) return count;
  const columns = { ...revokedColumns(toIso(keys.now()), reason), reviewAt: UNANNOUNCED };
  return count + (await updateMatching(keys, tx, unrevoked, columns));
}

/** Revokes keys with their predecessors, and returns how many that was. */
export async function revokeRows(
  keys: KeyContext,
  tx: Transaction,
  rows: KeyRow[],
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  const count = await revokeExactly(keys, tx, rows, actor, reason);
  return count + (await revokeMatching(keys, tx, predecessorsOf(rows, keys.now()), actor, reason));
}

export async function revokeKey(keys: KeyContext, actor: Actor, id: string, reason?: string): Promise<void> {
  const masked = await maskReason(keys, reason);
  await keys.transact(
    async (tx) => revokeRows(keys, tx, [(await openKey(keys, tx.sql, actor, id)).row], actor, masked),
    urgently(actor),
  );
}

/** Holding the key is the proof. Whoever else holds it may have rotated it, so the keys that it made go too. */
export async function revokeLeaked(keys: KeyContext, actor: EventActor, key: string): Promise<void> {
  const found = await keys.table.find(keys.sql, "keyLookup", lookupOf(sha256(key.trim())));
  // A publishable key is meant to be seen, and any visitor could report it.
  if (!found || found.type === "publishable") return;
  await keys.transact(
    async (tx) => {
      const tainted = await selfMadeLine(keys, tx.sql, found);
      await revokeMatching(keys, tx, anyOf(predecessorsOf([found], keys.now()), tainted), actor, "leaked");
      // The calls that these keys scheduled would otherwise go on under a successor that the owner made.
      const replaced = allOf(tainted, { field: "rotatedTo", isNull: false });
      await updateMatching(keys, tx, replaced, { revokedReason: "leaked" });
    },
    { customer: customerOf({ tenantId: found.orgId, userId: found.userId }), isUrgent: true },
  );
}
