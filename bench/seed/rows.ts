import assert from "node:assert/strict";
import { type Query, valuesClause } from "../support/databases.js";

/** Few enough that the widest rows stay within SQLite's 32,766 parameters. */
const ROWS_PER_STATEMENT = 500;

export type Cells = Record<string, unknown>;

export function isoTime(ms: number | null): string | null {
  return ms === null ? null : new Date(ms).toISOString();
}

/** The filled cells of a row that the table's own software wrote, for seeded rows to start from. */
export async function modelRow(query: Query, table: string): Promise<Cells> {
  const [row] = await query(`select * from "${table}" limit 1`);
  assert.ok(row, `${table} has no row to copy.`);
  return Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null));
}

/** Inserts a row for each item. `toRow` gives the same columns each time, and `model` gives the rest. */
export async function insertRows<Item>(
  query: Query,
  table: string,
  items: Iterable<Item>,
  toRow: (item: Item) => Cells,
  model: Cells = {},
): Promise<void> {
  let batch: Cells[] = [];
  async function write(): Promise<void> {
    const columns = Object.keys({ ...model, ...batch[0] });
    const rows = batch.map((row) => columns.map((column) => (column in row ? row : model)[column]));
    batch = [];
    await query(
      `insert into "${table}" (${columns.map((column) => `"${column}"`)}) ${valuesClause(rows)}`,
      rows.flat(),
    );
  }
  for (const item of items) if (batch.push(toRow(item)) === ROWS_PER_STATEMENT) await write();
  if (batch.length > 0) await write();
}
