import { type RawBuilder, sql } from "kysely";

/**
 * Many rows as one parameter, for a `from` clause on either database. A row's cells are `value->>0`, `value->>1` and
 * so on. The statement's text is then always the same, and building it costs a fraction of what a list of values does.
 * Do not join it to a table: neither planner knows how many rows it has, and both may scan the table.
 */
export function jsonRows(rows: readonly (readonly (string | number | null)[])[]): RawBuilder<unknown> {
  // An object, because Postgres gives the function that takes an array another name.
  const members = rows.map((row, position) => `"${position}":${JSON.stringify(row)}`);
  return sql`json_each(${`{${members.join(",")}}`})`;
}
