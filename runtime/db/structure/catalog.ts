import { type Dialect, type Execute, META_TABLE } from "../driver.js";
import type { SchemaObjects } from "./objects.js";

export interface Catalog extends SchemaObjects {
  /** The rows of the meta table, by id. */
  facts: Map<string, string>;
}

export function emptyCatalog(hasSchema: boolean): Catalog {
  return { hasSchema, isBeingRestored: false, tables: new Map(), indexes: [], routines: [], facts: new Map() };
}

export async function readCatalog(dialect: Dialect, execute: Execute): Promise<Catalog> {
  const objects = await dialect.readObjects(execute);
  const { columns: meta, isUnreadable } = objects.tables.get(META_TABLE) ?? {};
  const { rows = [] } =
    meta?.has("id") && meta.has("value") && !isUnreadable
      ? await execute(`select id, value from ${dialect.qualify(META_TABLE)}`)
      : {};
  return { ...objects, facts: new Map(rows.map(({ id, value }) => [String(id), String(value)])) };
}

export function hasIndex({ indexes }: SchemaObjects, table: string, fields: string[], unique: boolean): boolean {
  return indexes.some(
    (index) =>
      index.table === table && index.isPlain && (index.unique || !unique) && String(index.fields) === String(fields),
  );
}
