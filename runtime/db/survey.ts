import { existsSync } from "node:fs";
import { PylonError } from "../errors.js";
import { type Driver, IN_MEMORY, isPostgresUrl } from "./driver.js";
import { META_TABLE } from "./migrate.js";

export interface Survey {
  tables: Set<string>;
  /** The rows of the meta table, by id. */
  facts: Map<string, string>;
}

/** Opens a SQLite file that exists, as it is set up. */
async function openExistingSqlite(path: string): Promise<Driver> {
  const { default: BetterSqlite } = await import("better-sqlite3");
  const { borrowSqlite } = await import("./sqlite/open.js");
  let handle: InstanceType<typeof BetterSqlite> | undefined;
  try {
    // Not `readonly`: such a connection cannot clear away the -wal and -shm files that it makes.
    handle = new BetterSqlite(path, { fileMustExist: true });
    handle.pragma("schema_version");
    return Object.assign(borrowSqlite(handle), { close: async () => void handle?.close() });
  } catch (error) {
    handle?.close();
    throw new PylonError("DATABASE_UNAVAILABLE", `Cannot open the database ${path}: ${(error as Error).message}.`, {
      hint: "Name a SQLite file that this user can read and write, with --db or PYLON_DB_PATH.",
    });
  }
}

/** What a database holds, without creating or migrating it. One that does not exist holds nothing. */
export async function surveyDatabase(location: string): Promise<Survey> {
  const isPostgres = isPostgresUrl(location);
  if (!isPostgres && (location === IN_MEMORY || !existsSync(location))) return { tables: new Set(), facts: new Map() };
  const driver = isPostgres
    ? await (await import("./postgres/driver.js")).openPostgres(location)
    : await openExistingSqlite(location);
  try {
    const tables = new Set((await driver.read(driver.dialect.listColumns)).rows.map((row) => String(row.table)));
    const facts = tables.has(META_TABLE) ? (await driver.read(`select id, value from ${META_TABLE}`)).rows : [];
    return { tables, facts: new Map(facts.map(({ id, value }) => [String(id), String(value)])) };
  } finally {
    await driver.close();
  }
}
