import { META_TABLE, MissingObject } from "./driver.js";
import type { Sql } from "./sql.js";
import { recordedColumns, recordedTables } from "./structure/ownership.js";

/** The rows of the meta table, by id. */
export async function readMeta(db: Sql): Promise<Map<string, string>> {
  const rows = await db.selectFrom(META_TABLE).select(["id", "value"]).execute();
  return new Map(rows.map(({ id, value }) => [String(id), String(value)]));
}

export async function hasColumn(db: Sql, table: string, column: string): Promise<boolean> {
  try {
    await db.selectFrom(table).select(column).limit(1).execute();
    return true;
  } catch (error) {
    if (error instanceof MissingObject) return false;
    throw error;
  }
}

/** The tables with that column which any store of ours has used in this database, and which are still there. */
export async function tablesWithColumn(db: Sql, column: string): Promise<string[]> {
  const catalog = { facts: await readMeta(db) };
  const found: string[] = [];
  for (const name of recordedTables(catalog)) {
    if (recordedColumns(catalog, name).includes(column) && (await hasColumn(db, name, column))) found.push(name);
  }
  return found;
}
