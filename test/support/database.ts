import { inject } from "vitest";
import { createPostgres } from "./postgres.js";
import { createSqlite } from "./sqlite.js";

const postgresUrl = inject("postgresUrl");

/** For `test.runIf` and `test.skipIf`. Say beside each use why the test is for one database only. */
export const onPostgres = postgresUrl !== undefined;

/**
 * An empty database of the running project's kind, removed when the test ends. `location` is for `createApp`, and
 * `env` points the command at it. `sql(text, params)` runs one statement on a connection of its own, as an operator
 * would: double-quote names, and write `?` for a parameter. `script(statements)` runs several in one transaction.
 *
 * Migrating costs more than most tests. With a `layout` (see layouts.ts), the database may already have the empty tables
 * that the product made for that layout in an earlier test, which called `markMigrated()` once it had started.
 */
export async function createDatabase(layout = undefined) {
  // A kept schema outlives the run, which is only harmless on a server that is thrown away.
  const keptAs = process.env.DATABASE_URL ? undefined : layout;
  const { listTables, listColumns, ...database } = onPostgres
    ? await createPostgres(postgresUrl, keptAs)
    : createSqlite(layout);
  const names = async (text, params) => (await database.sql(text, params)).map((row) => row.name);
  const tables = async () => (await names(listTables)).sort();
  const columns = (table) => names(listColumns, [table]);

  /** Every stored value of every table, as one text. */
  async function dump() {
    const values = [];
    for (const table of await tables()) {
      const rows = await database.sql(`SELECT * FROM "${table}" ORDER BY 1`);
      for (const row of rows) values.push(...Object.values(row).map(String));
    }
    return values.join("\n");
  }

  return { ...database, tables, columns, dump };
}
