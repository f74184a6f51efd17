// Tells our tables from an app's tables of the same name, mainly by "facts": the rows of the meta table.
import type { Table } from "../layout.js";
import type { Catalog } from "./catalog.js";
import { OUR_NAME } from "./routine.js";

/** Present in a database that has recorded each of its tables since it was made. Release 0.1.0 recorded none. */
export const RECORDS_TABLES_FACT = "records_tables";
const TABLE_FACT = "table:";
/** An app's own table could share fewer column names than this with one of ours by chance. */
const IDENTIFYING_COLUMN_COUNT = 12;
const SHARED_COLUMN_RATIO = 0.75;

export function tableFact(name: string): string {
  return TABLE_FACT + name;
}

export function recordedTables({ facts }: Pick<Catalog, "facts">): string[] {
  return [...facts.keys()].filter((id) => id.startsWith(TABLE_FACT)).map((id) => id.slice(TABLE_FACT.length));
}

/** The columns that the meta table says this table had after an earlier start. */
export function recordedColumns({ facts }: Pick<Catalog, "facts">, name: string): string[] {
  return facts.get(tableFact(name))?.split(",").filter(Boolean) ?? [];
}

/** Whether some store of ours has used the table of that name. */
export function isKnownTable(catalog: Catalog, name: string): boolean {
  const isOnIt = (part: { name: string; table: string | undefined }): boolean =>
    part.table === name && OUR_NAME.test(part.name);
  return catalog.facts.has(tableFact(name)) || catalog.indexes.some(isOnIt) || catalog.routines.some(isOnIt);
}

export function hasTextId(stored: Map<string, string>): boolean {
  return /text|char/.test(stored.get("id") ?? "");
}

/** Whether the stored table is ours to use. With no record of it, and no index or trigger of ours, its shape decides. */
export function isOurs(catalog: Catalog, { name, columns, indexes = [] }: Table, stored: Map<string, string>): boolean {
  if (!hasTextId(stored)) return false;
  if (isKnownTable(catalog, name)) return true;
  const wanted = Object.keys(columns);
  const shared = wanted.filter((column) => stored.has(column)).length;
  const hasMost = shared >= wanted.length * SHARED_COLUMN_RATIO;
  if (hasMost && shared >= IDENTIFYING_COLUMN_COUNT) return true;
  const hasNoOthers = stored.size === shared + 1;
  const mayBeUnrecorded = catalog.facts.has("format_version") && !catalog.facts.has(RECORDS_TABLES_FACT);
  return (name.startsWith("pylon_") || mayBeUnrecorded) && (hasMost || (hasNoOthers && indexes.length === 0));
}
