import { type RawBuilder, sql } from "kysely";
import type { ColumnType } from "./layout.js";
import { perDialect } from "./per-dialect.js";

type Cell = string | number | null;

const POSTGRES_TYPES = { text: "text", int: "bigint" } as const satisfies Partial<Record<ColumnType, string>>;

/** A parameter with a value for each row. Postgres takes it as an array, and SQLite runs the statement for each. */
export class ForEachRow {
  constructor(readonly values: Cell[]) {}

  /** What `pg` sends in its place. */
  toPostgres(prepare: (value: unknown) => unknown): unknown {
    return prepare(this.values);
  }
}

/**
 * Many rows, as a table named `given` for the `from` clause of an insert or update that returns nothing. The statement's
 * text is always the same, and it costs a fraction of what a list of values or JSON does. An `int` loses any fraction.
 */
export function givenRows<Name extends string>(
  types: Record<Name, keyof typeof POSTGRES_TYPES>,
  rows: readonly Record<NoInfer<Name>, Cell>[],
): RawBuilder<unknown> {
  const columns = (Object.keys(types) as Name[]).map((name) => ({
    name: sql.id(name),
    type: sql.raw(POSTGRES_TYPES[types[name]]),
    values: new ForEachRow(rows.map((row) => (types[name] === "int" ? Math.trunc(Number(row[name])) : row[name]))),
  }));
  const sqlite = sql`(select ${sql.join(columns.map(({ name, values }) => sql`${values} as ${name}`))}) as given`;
  const arrays = sql.join(columns.map(({ type, values }) => sql`${values}::${type}[]`));
  const postgres = sql`unnest(${arrays}) as given (${sql.join(columns.map(({ name }) => name))})`;
  return sql`${perDialect({ sqlite, postgres })}`;
}

/** Follows a column, as in `where id ${isAmong(ids)}`. The statement's text is the same for any number of values. */
export function isAmong(values: readonly string[]): RawBuilder<unknown> {
  const sqlite = sql`in (select value from json_each(${JSON.stringify(values)}))`;
  return sql`${perDialect({ sqlite, postgres: sql`= any(${values})` })}`;
}
