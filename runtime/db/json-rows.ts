import { type RawBuilder, sql } from "kysely";

/**
 * Many rows as one parameter, for a `from` clause on either database. A row's id is `key`, and its cells are `value->>0`,
 * `value->>1` and so on. The statement's text is then always the same, and building it costs a fraction of what a list of
 * values does.
 */
export function jsonRows(rows: ReadonlyMap<string, readonly (string | number | null)[]>): RawBuilder<unknown> {
  // An object, because Postgres gives the function that takes an array another name.
  const members = Array.from(rows, ([id, cells]) => `${JSON.stringify(id)}:${JSON.stringify(cells)}`);
  return sql`json_each(${`{${members.join(",")}}`})`;
}
