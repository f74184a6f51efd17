import { existsSync } from "node:fs";
import type { Pool } from "pg";
import type { Logger } from "pino";
import { invalidSetting } from "../setting-values.js";
import type { Clock } from "../time.js";
import { checkSchemaName, type OpenedDriver, sqlitePath } from "./address.js";
import { Database } from "./database.js";
import { IN_MEMORY, META_TABLE } from "./driver.js";
import type { Layout } from "./layout.js";
import { loadSecret, secretPath } from "./secret.js";
import { type DatabaseSource, isPostgres, refuseUnknownSource } from "./source.js";
import { TABLES_WERE_DROPPED } from "./structure/compare.js";
import { migrate } from "./structure/migrate.js";

export type { DatabaseSource };

const MAY_HAVE_BEEN_DROPPED =
  "This file had no tables of pylon-api-keys, so empty ones were made. If it had keys before, another tool has dropped them.";

export interface DatabaseOptions {
  location: DatabaseSource;
  /** The Postgres schema for all our tables. */
  schema?: string | undefined;
  layout: Layout;
  secret: string | undefined;
  log: Logger;
  now: Clock;
}

export interface OpenedDatabase {
  db: Database;
  /** Safe to print. */
  description: string;
  secret: string;
  notices: string[];
}

/** Connects, and changes nothing that is there. `path` is a SQLite database's. */
export async function openDriver(
  options: Pick<DatabaseOptions, "location" | "schema" | "layout">,
): Promise<OpenedDriver & { path?: string }> {
  const { location, layout } = options;
  refuseUnknownSource(location);
  const schema = checkSchemaName(options.schema);
  if (isPostgres(location))
    return (await import("./postgres/open.js")).openPostgres(location as string | Pool, layout, schema);
  if (schema !== undefined) {
    throw invalidSetting(
      '"schema" is for Postgres. On SQLite leave it out: a file of their own keeps our tables apart.',
    );
  }
  const { borrowSqlite, openSqlite } = await import("./sqlite/open.js");
  if (typeof location !== "string") return { ...borrowSqlite(location), notices: [] };
  const { path, notices } = sqlitePath(location);
  return { driver: await openSqlite(path), notices, path };
}

/** Opens a database and brings it up to the layout. */
export async function openDatabase(options: DatabaseOptions): Promise<OpenedDatabase> {
  const { layout, log } = options;
  if (options.secret === undefined && isPostgres(options.location)) {
    throw invalidSetting(
      "Postgres needs PYLON_SECRET, the same on every process.",
      "Make one with: openssl rand -hex 32",
    );
  }
  const { driver, notices, path = IN_MEMORY } = await openDriver(options);
  const db = new Database(driver, layout, log, options.now);
  try {
    const hadSecretFile = path !== IN_MEMORY && existsSync(secretPath(path));
    const migration = await migrate(driver, layout, log);
    const { tables } = migration.before.catalog;
    // Dropping our tables leaves no sure trace in a SQLite file, and at most the secret beside it.
    if (driver.dialect.name === "sqlite" && tables.size > 0 && !tables.has(META_TABLE)) {
      if (hadSecretFile) notices.push(TABLES_WERE_DROPPED);
      // Our log makes that table, and it cannot be dropped.
      else if (tables.has("sqlite_sequence")) notices.push(MAY_HAVE_BEEN_DROPPED);
    }
    const secret = options.secret ?? loadSecret(path);
    await db.start();
    return { db, description: driver.description, secret, notices: [...notices, ...migration.notices] };
  } catch (error) {
    await db.close();
    throw error;
  }
}
