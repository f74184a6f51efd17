import type BetterSqlite from "better-sqlite3";
import type { Pool } from "pg";
import type { Logger } from "pino";
import { PylonError } from "../errors.js";
import { Database } from "./database.js";
import { type Driver, IN_MEMORY, isPostgresUrl } from "./driver.js";
import type { Layout } from "./layout.js";
import { migrate } from "./migrate.js";
import { loadSecret } from "./secret.js";

const OTHER_URL = /^[a-z][a-z0-9+.-]+:\/\//i;

// Described by their shape, so that users need no type package for the driver that they do not use.
interface SqliteHandle {
  readonly name: string;
  readonly memory: boolean;
  pragma(source: string): unknown;
}

interface PostgresPool {
  readonly totalCount: number;
}

/** A SQLite path, `:memory:`, a Postgres URL, or an app's own better-sqlite3 handle or `pg` pool. */
export type DatabaseSource = string | SqliteHandle | PostgresPool;

export interface DatabaseOptions {
  location: DatabaseSource;
  layout: Layout;
  secret: string | undefined;
  log: Logger;
}

export interface OpenedDatabase {
  db: Database;
  /** Safe to print. */
  description: string;
  secret: string;
  notices: string[];
}

function isHandle(source: DatabaseSource): source is SqliteHandle {
  return typeof (source as SqliteHandle).pragma === "function";
}

async function openDriver({ location, secret }: DatabaseOptions): Promise<Driver> {
  if (isHandle(location)) return (await import("./sqlite/open.js")).borrowSqlite(location as BetterSqlite.Database);
  if (typeof location === "string" ? isPostgresUrl(location) : typeof location.totalCount === "number") {
    if (secret !== undefined) return (await import("./postgres/driver.js")).openPostgres(location as string | Pool);
    throw new PylonError("INVALID_SETTING", "Postgres needs PYLON_SECRET, the same on every process.", {
      hint: "Make one with: openssl rand -hex 32",
    });
  }
  if (typeof location !== "string" || location === "" || OTHER_URL.test(location)) {
    throw new PylonError("INVALID_SETTING", 'The database must be a file path, ":memory:" or a postgres:// URL.', {
      hint: "createKeys also takes a better-sqlite3 handle, or a pg Pool (not a Client).",
    });
  }
  return (await import("./sqlite/open.js")).openSqlite(location);
}

function sqlitePath(source: DatabaseSource): string {
  if (!isHandle(source)) return String(source);
  return source.memory ? IN_MEMORY : source.name;
}

/** Opens a database and brings it up to the layout. */
export async function openDatabase(options: DatabaseOptions): Promise<OpenedDatabase> {
  const driver = await openDriver(options);
  try {
    const notices = await migrate(driver, options.layout);
    const secret = options.secret ?? loadSecret(sqlitePath(options.location));
    const db = new Database(driver, options.log);
    await db.start();
    return { db, description: driver.description, secret, notices };
  } catch (error) {
    await driver.close();
    throw error;
  }
}
