import type { Sql, Table, Transaction } from "../../../runtime/plugin-kit.js";
import type { KeyRow } from "../rules/key-row.js";

/** The lookups of imported keys whose records retention has deleted. Without them, an old file would revive a key. */
export const TOMBSTONES_TABLE: Table = { name: "pylon_key_tombstones", columns: {} };
const TABLE = TOMBSTONES_TABLE.name;

export async function leaveTombstones(tx: Transaction, deleted: KeyRow[]): Promise<void> {
  const imported = deleted.filter(({ importedAt, keyLookup }) => importedAt !== null && keyLookup !== null);
  if (imported.length === 0) return;
  await tx.sql
    .insertInto(TABLE)
    .values(imported.map(({ keyLookup }) => ({ id: keyLookup })))
    .onConflict((conflict) => conflict.column("id").doNothing())
    .execute();
}

export async function findTombstones(db: Sql, lookups: string[]): Promise<string[]> {
  const rows = await db.selectFrom(TABLE).select("id").where("id", "in", lookups).execute();
  return rows.map(({ id }) => String(id));
}
