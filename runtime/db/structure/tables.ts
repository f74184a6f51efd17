import { CHANGES_TABLE, type Dialect, META_TABLE } from "../driver.js";
import { findIgnoringCase, literal, quote, type Table } from "../layout.js";
import { hasIndex } from "./catalog.js";
import type { Comparison, Finding } from "./finding.js";
import { hasTextId, isKnownTable, isOurs, recordedColumns, tableFact } from "./ownership.js";

export const META: Table = { name: META_TABLE, columns: { value: "text" } };

function refuse(problem: string, advice?: string): Finding[] {
  return [{ problem, advice, stops: "start" }];
}

function nameClashAdvice({ name, nameSetting }: Pick<Table, "name" | "nameSetting">): string {
  const rename = nameSetting ? `give ours another name, such as "Pylon${name}", with ${nameSetting}, or ` : "";
  return `To keep both, ${rename}keep our tables apart: with the "schema" option on Postgres, or in a SQLite file of their own.`;
}

function notOurs(table: Pick<Table, "name" | "nameSetting">, storedName: string): Finding[] {
  const clash = storedName === table.name ? "" : `, and SQLite takes that for the same name as ${table.name}`;
  return refuse(
    `The database has a table or other object ${storedName} that pylon-api-keys did not make${clash}. ${nameClashAdvice(table)}`,
  );
}

/** SQLite would take the two for one name and Postgres would not, so neither is asked. */
function caseMismatch(wanted: string, stored: string): Finding[] {
  return refuse(
    `${wanted} differs only in letter case from ${stored}, which the database already has.`,
    "Use the stored spelling if they are the same thing, and another name if they are not.",
  );
}

function addColumn(dialect: Dialect, { name, columns }: Table, column: string): string {
  return `alter table ${dialect.qualify(name)} add column ${quote(column)} ${dialect.columnTypes[columns[column] ?? "text"]}`;
}

function compareMissing({ dialect, catalog }: Comparison, table: Table): Finding[] {
  const { name, columns } = table;
  const rivals = [...catalog.tables].filter(([, stored]) => dialect.name === "sqlite" || stored.columns.size > 0);
  const twin = findIgnoringCase(
    rivals.map(([storedName]) => storedName),
    name,
  );
  if (twin !== undefined && (table.isDeclared || isKnownTable(catalog, twin))) return caseMismatch(name, twin);
  if (twin !== undefined && dialect.name === "sqlite") return notOurs(table, twin);
  const types = dialect.columnTypes;
  const definitions = Object.entries(columns).map(([column, type]) => `, ${quote(column)} ${types[type]}`);
  const fix = [`create table ${dialect.qualify(name)} (id ${types.text} not null primary key${definitions.join("")})`];
  if (!catalog.facts.has(tableFact(name))) return [{ problem: `The table ${name} is missing.`, stops: "start", fix }];
  return [
    {
      problem: `The table ${name} was dropped.`,
      stops: "start",
      fix,
      advice: "Restore it from a backup. A start makes an empty one.",
      notice: `The table ${name} was dropped, so an empty one was made. Its rows are in your backups, or in a copy that a migration left.`,
    },
  ];
}

/** Putting such a column back empty would lift every expiry, pause or revocation that it held. */
function compareDroppedColumns(
  { dialect, layout, catalog }: Comparison,
  table: Table,
  stored: Map<string, string>,
): Finding[] {
  const { name, columns } = table;
  const watched = layout.watches.flatMap((watch) => (watch.table === name ? watch.columns : []));
  const lost = recordedColumns(catalog, name).filter(
    (column) =>
      Object.hasOwn(columns, column) && !stored.has(column) && (!table.isDeclared || watched.includes(column)),
  );
  if (lost.length === 0) return [];
  if (!table.isDeclared && lost.length > Object.keys(columns).length / 2) return notOurs(table, name);
  return refuse(
    `${name} has lost ${lost.map((column) => `the column ${column}`).join(" and ")}, with the values in it.`,
    `Restore it from a backup, or go on without the values: ${lost.map((column) => `${addColumn(dialect, table, column)};`).join(" ")}`,
  );
}

function compareColumns({ dialect, catalog }: Comparison, table: Table, stored: Map<string, string>): Finding[] {
  return Object.entries(table.columns).flatMap(([column, type]) => {
    const path = `${table.name}.${column}`;
    const storedType = stored.get(column);
    if (storedType === undefined) {
      const twin = findIgnoringCase(stored.keys(), column);
      if (twin !== undefined) return caseMismatch(path, `${table.name}.${twin}`);
      return { problem: `The column ${path} is missing.`, stops: "start", fix: [addColumn(dialect, table, column)] };
    }
    if (dialect.columnTypes[type].startsWith(storedType)) return [];
    if (!isKnownTable(catalog, table.name) && !table.isAppData) {
      return refuse(`${path} is stored as ${storedType}, where we need ${type}. ${nameClashAdvice(table)}`);
    }
    return refuse(
      `${path} is stored as ${storedType}, and changing its type to ${type} could lose data.`,
      "Restore the old type, or add a field with a new name and copy the values over.",
    );
  });
}

/** Adds what is missing, and never drops or converts anything. */
export function compareTable(comparison: Comparison, table: Table): Finding[] {
  const { dialect, layout, catalog } = comparison;
  const { name } = table;
  const taken = dialect.systemColumns.find((column) => Object.hasOwn(table.columns, column));
  if (taken)
    return refuse(`${name}.${taken} has the name of one of this database's system columns.`, "Rename the field.");
  const stored = catalog.tables.get(name)?.columns;
  if (!stored) return compareMissing(comparison, table);
  if (table.isDeclared ? !stored.has("id") : !isOurs(catalog, table, stored)) return notOurs(table, name);
  // Postgres cannot compare another type with our text, so our triggers would fail the app's own statements.
  if (dialect.name === "postgres" && !hasTextId(stored) && layout.cleanups.some((each) => each.table === name)) {
    return refuse(`${name}.id is stored as ${stored.get("id")}, and must be text. ${nameClashAdvice(table)}`);
  }
  const lost = compareDroppedColumns(comparison, table, stored);
  return lost.length > 0 ? lost : compareColumns(comparison, table, stored);
}

/** The log holds nothing of lasting value, so a running process may make a new one. */
export function compareLog({ dialect, catalog }: Comparison): Finding[] {
  const { columns, index, create } = dialect.changeLog;
  const stored = catalog.tables.get(CHANGES_TABLE)?.columns;
  const repairable = { stops: "cache", isRepairable: true } as const;
  if (!stored) return [{ problem: `The change log, ${CHANGES_TABLE}, is missing.`, fix: create, ...repairable }];
  if (String([...stored.keys()]) !== String(Object.keys(columns)))
    return notOurs({ name: CHANGES_TABLE }, CHANGES_TABLE);
  const isIndexed = !index || hasIndex(catalog, CHANGES_TABLE, index, false);
  if (isIndexed && String([...stored.values()]) === String(Object.values(columns))) return [];
  const fix = [`drop table ${dialect.qualify(CHANGES_TABLE)}`, ...create];
  return [{ problem: `The change log, ${CHANGES_TABLE}, was rebuilt in another shape.`, fix, ...repairable }];
}

export function writeFacts(dialect: Dialect, facts: [id: string, value: string][]): string {
  const rows = facts.map(([id, value]) => `(${literal(id)}, ${literal(value)})`).join(",\n  ");
  return `insert into ${dialect.qualify(META_TABLE)} (id, value) values\n  ${rows}\n  on conflict (id) do update set value = excluded.value`;
}

/** The record by which a later start tells our tables from others' of the same name, and a lost one from a new one. */
export function compareRecords({ dialect, layout, catalog }: Comparison): Finding[] {
  const stale = layout.tables.flatMap(({ name, columns }): [string, string][] => {
    const all = [...new Set([...recordedColumns(catalog, name), ...Object.keys(columns)])].join(",");
    return catalog.facts.get(tableFact(name)) === all ? [] : [[tableFact(name), all]];
  });
  if (stale.length === 0) return [];
  return [{ problem: `${META_TABLE} does not list every table of ours yet.`, fix: [writeFacts(dialect, stale)] }];
}
