import { META_TABLE, type RawRow } from "./driver.js";
import { type Cleanup, type Dependents, literal, quote } from "./layout.js";

/**
 * A marker is a row of the meta table that tells triggers to leave a deleted row's dependents to a batched cleanup.
 * Its id is this prefix, and then these columns of the deleted row.
 */
function markerParts(name: string, { table, match }: Dependents): [prefix: string, columns: string[]] {
  return [`cleanup:${name}:${table}`, Object.values(match)];
}

export function markerOf(name: string, dependents: Dependents, old: RawRow): string {
  const [prefix, columns] = markerParts(name, dependents);
  return [prefix, ...columns.map((column) => old[column])].join(":");
}

function markerSql(name: string, dependents: Dependents): string {
  const [prefix, columns] = markerParts(name, dependents);
  return [literal(prefix), ...columns.map((column) => `OLD.${quote(column)}`)].join(" || ':' || ");
}

export function matchSql({ match }: Dependents): string {
  return Object.entries(match)
    .map(([column, oldColumn]) => `${quote(column)} = OLD.${quote(oldColumn)}`)
    .join(" and ");
}

/** The statement that deletes or updates them, up to the condition that says which. */
export function statementHead({ table, update }: Dependents, now: string): string {
  return update
    ? `update ${quote(table)} set ${update.set(now)} where ${update.where} and`
    : `delete from ${quote(table)} where`;
}

export function dependentsStatement(dependents: Dependents, now: string): string {
  return `${statementHead(dependents, now)} ${matchSql(dependents)}`;
}

/** A cleanup of rows that may be very many. Its triggers skip the rows for which there is a marker. */
export function cascade(cleanup: Omit<Cleanup, "statements"> & { dependents: Dependents[] }): Cleanup {
  const isNotDeferred = (dependents: Dependents): string =>
    `not exists (select 1 from ${quote(META_TABLE)} fact where fact.id = ${markerSql(cleanup.name, dependents)})`;
  return {
    ...cleanup,
    statements: (now) =>
      cleanup.dependents.map((each) => `${dependentsStatement(each, now)} and ${isNotDeferred(each)}`),
  };
}
