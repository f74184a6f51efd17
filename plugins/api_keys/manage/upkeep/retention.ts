import { DAY_MS, sql, type Transaction, tablesWithColumn, toIso } from "../../../../runtime/plugin-kit.js";
import { EVENTS_TABLE } from "../../store/events.js";
import { addUsage, LONG_AGO, USAGE_TABLE, type UsageRow } from "../../store/usage.js";
import type { Needs } from "../dependencies.js";
import { inChunks, ROWS_PER_TRANSACTION } from "./chunks.js";

const HOURLY_USAGE_MS = 91 * DAY_MS;

/** Rows about the keys in `spared` tables stay. */
async function deleteOld(
  tx: Transaction,
  table: string,
  column: string,
  before: string,
  spared: string[] = [],
): Promise<unknown[]> {
  let old = tx.sql
    .selectFrom(table)
    .select("id")
    .where(column, ">", LONG_AGO)
    .where(column, "<", before)
    .limit(ROWS_PER_TRANSACTION);
  for (const name of spared) {
    old = old.where(sql<boolean>`not exists (select 1 from ${sql.id(name)} k where k.id = ${sql.id(table, "keyId")})`);
  }
  return tx.sql.deleteFrom(table).where("id", "in", old).returningAll().execute();
}

/** Folds old hours of usage into the totals, and deletes old events. */
export async function applyRetention(deps: Needs<"config" | "table" | "sql" | "transact" | "now">): Promise<void> {
  const nowMs = deps.now();
  await inChunks(deps, async (tx) => {
    const rows = (await deleteOld(tx, USAGE_TABLE.name, "hour", toIso(nowMs - HOURLY_USAGE_MS))) as UsageRow[];
    await addUsage(
      tx,
      rows.map((row) => ({ ...row, hour: LONG_AGO })),
    );
    return rows.length;
  });
  const days = deps.config.retention_days?.events;
  if (!days) return;
  // Another store on this database has a retention of its own.
  const others = (await tablesWithColumn(deps.sql, "keyLookup")).filter((name) => name !== deps.table.name);
  const before = toIso(nowMs - days * DAY_MS);
  await inChunks(deps, async (tx) => (await deleteOld(tx, EVENTS_TABLE.name, "createdAt", before, others)).length);
}
