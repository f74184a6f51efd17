import { CHANGES_TABLE, type Execute } from "../driver.js";
import type { SchemaObjects, StoredIndex, StoredTable } from "../structure/objects.js";
import { normalizeSql } from "../structure/routine.js";

const IS_TABLE = "t.type = 'table' and t.sql not like 'create virtual%' and t.name not like 'sqlite\\_%' escape '\\'";

const NAMES = `select name from sqlite_master where type <> 'trigger'`;
const COLUMNS = `
  select t.name as "table", c.name as "column", lower(c.type) as "type", c.pk
  from sqlite_master t join pragma_table_info(t.name) c where ${IS_TABLE} order by t.name, c.cid`;
const INDEX_FIELDS = `
  select i.name, t.name as "table", i."unique", i.partial, f.name as field, f.coll
  from sqlite_master t join pragma_index_list(t.name) i join pragma_index_xinfo(i.name) f
  where ${IS_TABLE} and f.key order by i.name, f.seqno`;
const TRIGGERS = `select name, tbl_name as "table", sql from sqlite_master where type = 'trigger'`;

/** SQLite stores the opening words in capitals, and the rest as it was typed. */
export function triggerDefinition(statement: string): string {
  return normalizeSql(statement).replace(/^create trigger /i, "");
}

export async function readSqliteObjects(execute: Execute): Promise<SchemaObjects> {
  const tables = new Map<string, StoredTable>();
  for (const { name } of (await execute(NAMES)).rows) tables.set(String(name), { columns: new Map(), openTo: [] });
  for (const { table, column, type, pk } of (await execute(COLUMNS)).rows) {
    // The log's entries are numbered only if that column is the key.
    const suffix = table === CHANGES_TABLE && pk ? " primary key" : "";
    tables.get(String(table))?.columns.set(String(column), `${type}${suffix}`);
  }
  const indexes = new Map<unknown, StoredIndex>();
  for (const { name, table, unique, partial, field, coll } of (await execute(INDEX_FIELDS)).rows) {
    const blank = { name: String(name), table: String(table), unique: Boolean(unique), fields: [], isPlain: !partial };
    const index: StoredIndex = indexes.get(name) ?? blank;
    index.fields.push(field as string | null);
    index.isPlain &&= field !== null && String(coll).toLowerCase() === "binary";
    indexes.set(name, index);
  }
  const routines = (await execute(TRIGGERS)).rows.map(({ name, table, sql }) => {
    const definition = triggerDefinition(String(sql));
    const body = definition.slice(definition.indexOf(" begin "));
    return { name: String(name), table: String(table), body, definition, isEnabled: true };
  });
  return { hasSchema: true, isBeingRestored: false, tables, indexes: [...indexes.values()], routines };
}
