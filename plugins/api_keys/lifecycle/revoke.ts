import { redact, type Sql, sha256, type Transaction, toIso, toWhere } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../context.js";
import type { EventActor } from "../events/events.js";
import { withStatus } from "../record.js";
import { DESTROYED, type KeyRow } from "../storage.js";
import { lookupOf } from "../token.js";
import { type Actor, openKey } from "./authority.js";

/** The keys that these replaced, and that are still in their grace period. */
export async function predecessorsOf(keys: KeyContext, db: Sql, rows: KeyRow[]): Promise<KeyRow[]> {
  const successors = rows.filter(({ generation }) => generation > 0);
  if (successors.length === 0) return [];
  const relatives = await keys.table.select(db, (query) =>
    query
      .where(
        "familyId",
        "in",
        successors.map(({ familyId }) => familyId),
      )
      .where(toWhere(withStatus("unrevoked", keys.now()))),
  );
  return relatives.filter((old) =>
    successors.some(({ familyId, generation }) => familyId === old.familyId && generation > old.generation),
  );
}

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

/** Revokes keys with their predecessors, and returns how many that was. */
export async function revokeRows(
  keys: KeyContext,
  tx: Transaction,
  rows: KeyRow[],
  actor: EventActor,
  reason: string | undefined,
): Promise<number> {
  return revokeExactly(keys, tx, [...rows, ...(await predecessorsOf(keys, tx.sql, rows))], actor, reason);
}

export async function revokeKey(keys: KeyContext, actor: Actor, id: string, reason?: string): Promise<void> {
  await keys.transact(async (tx) =>
    revokeRows(keys, tx, [(await openKey(keys, tx.sql, actor, id)).row], actor, reason),
  );
}

/** Holding the key is the proof. Whoever else holds it may have rotated it, so the keys that it made go too. */
export async function revokeLeaked(keys: KeyContext, actor: EventActor, key: string): Promise<void> {
  const found = await keys.table.find(keys.sql, "keyLookup", lookupOf(sha256(key.trim())));
  // A publishable key is meant to be seen, and any visitor could report it.
  if (!found || found.type === "publishable") return;
  await keys.transact(async (tx) => {
    const family = await keys.table.select(tx.sql, (query) =>
      query.where("familyId", "=", found.familyId).orderBy("generation"),
    );
    const tainted = new Set<string | null>([found.id]);
    for (const { id, madeByKey } of family) if (tainted.has(madeByKey)) tainted.add(id);
    await revokeRows(
      keys,
      tx,
      family.filter(({ id }) => tainted.has(id)),
      actor,
      "leaked",
    );
  });
}
