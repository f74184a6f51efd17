import { setImmediate as nextTurn } from "node:timers/promises";
import { chunks, parseStringList, type Sql, type Transaction } from "../../../../runtime/plugin-kit.js";
import type { KeyRow } from "../../rules/key-row.js";
import { findTombstones } from "../../store/tombstones.js";
import type { Actor } from "../actor.js";
import type { Needs } from "../dependencies.js";
import type { Draft } from "./draft.js";

/** With every column in use, a statement stays under both databases' limits on parameters. */
const ROWS_PER_STATEMENT = 500;

/** Lets the process serve other work between batches. */
export async function inBatches<Item>(
  items: Item[],
  report: (done: number, total: number) => void,
  work: (batch: Item[], offset: number) => unknown,
): Promise<void> {
  let done = 0;
  for (const batch of chunks(items, ROWS_PER_STATEMENT)) {
    await work(batch, done);
    done += batch.length;
    report(done, items.length);
    await nextTurn();
  }
}

/** The keys among these that are here already, revoked ones too, by their lookup. Null for a deleted record. */
export async function findStored(
  { table }: Needs<"table">,
  sql: Sql,
  drafts: Draft[],
): Promise<Map<unknown, KeyRow | null>> {
  const lookups = drafts.map(({ row }) => row.keyLookup);
  const rows = await table.select(sql, (query) => query.where("keyLookup", "in", lookups));
  const found = new Map<unknown, KeyRow | null>(rows.map((row) => [row.keyLookup, row]));
  for (const lookup of await findTombstones(sql, lookups)) found.set(lookup, null);
  return found;
}

export async function insertDrafts(
  { table, events }: Needs<"table" | "events">,
  tx: Transaction,
  actor: Actor,
  drafts: Draft[],
): Promise<void> {
  const rows = drafts.map(({ row }): KeyRow => row);
  // Most columns are empty in every row, and each one costs a parameter.
  const columns = (Object.keys(rows[0] ?? {}) as (keyof KeyRow)[]).filter((name) =>
    rows.some((row) => row[name] !== null),
  );
  await tx.sql
    .insertInto(table.name)
    .values(rows.map((row) => Object.fromEntries(columns.map((name) => [name, row[name]]))))
    .execute();
  await events.emit(
    tx,
    rows.map((subject) => ({
      type: "key.created",
      subject,
      actor,
      data: { imported: true, scopes: parseStringList(subject.scopes), expiresAt: subject.expiresAt },
    })),
  );
}
