import { drizzle } from "drizzle-orm/node-postgres";
import { DummyDriver, Kysely, SqliteAdapter, SqliteQueryCompiler } from "kysely";
import pg from "pg";
import { describe, expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";
import { openKeys } from "../../support/library.js";

// On Node it is a second copy of SQLite, and loading it would have later tests' files refused.
const nodeSqlite = globalThis.Bun && process.getBuiltinModule("node:sqlite");
const dialect = {
  createAdapter: () => new SqliteAdapter(),
  createDriver: () => new DummyDriver(),
  createIntrospector() {},
  createQueryCompiler: () => new SqliteQueryCompiler(),
};

/** None of these connects before its first query. */
const MISTAKES = [
  ["a promise", /Await/, () => Promise.resolve(":memory:")],
  ["a Drizzle database", /\$client/, () => drizzle({ client: new pg.Pool() })],
  ["a Kysely instance", /handle or pool/, () => new Kysely({ dialect })],
  ["a pg Client", /pg Pool/, () => new pg.Client()],
  nodeSqlite && ["a node:sqlite database", /path/, () => new nodeSqlite.DatabaseSync(":memory:")],
  globalThis.Bun && ["a postgres.js or Bun.sql client", /URL/, () => new Bun.SQL("postgres://127.0.0.1:1/app")],
].filter(Boolean);

// No database takes part.
describe.skipIf(onPostgres)("a database of another kind is refused, with what to pass", () => {
  test.each(MISTAKES)("%s", async (what, hint, make) => {
    await expect(openKeys({ database: make(), schema: "pylon" })).rejects.toMatchObject({
      code: "INVALID_SETTING",
      message: expect.stringContaining(`This is ${what}.`),
      hint: expect.stringMatching(hint),
    });
  });
});
