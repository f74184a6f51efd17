import { invalidSetting } from "../setting-values.js";
import { isPostgresUrl } from "./driver.js";

// Described by their shape, so that users need no type package for the drivers that they do not use.
interface BetterSqliteHandle {
  readonly name: string;
  readonly memory: boolean;
  pragma(source: string): unknown;
}

interface BunSqliteHandle {
  readonly filename: string;
  readonly inTransaction: boolean;
  fileControl(operation: number): unknown;
}

interface PostgresPool {
  readonly totalCount: number;
}

/**
 * A SQLite path or `file:` URL, `:memory:`, a Postgres URL, or an app's own better-sqlite3 or `bun:sqlite` handle, or
 * `pg` pool.
 *
 * @example
 * const database: DatabaseSource = process.env.DATABASE_URL ?? "keys.db";
 */
export type DatabaseSource = string | BetterSqliteHandle | BunSqliteHandle | PostgresPool;

const PASS_URL = "Pass its postgres:// URL, or a pg Pool.";

/** What gets passed by mistake, by members that give it away. The first that fits is named. */
const MISTAKES: [members: string[], what: string, fix: string][] = [
  [["then"], "a promise", "Await it first."],
  [["select", "insert"], "a Drizzle database", "Pass its $client, if that is one of those, or else its path or URL."],
  [["$transaction"], "a Prisma client", "Pass its database's path or URL."],
  [["selectFrom"], "a Kysely instance", "Pass the handle or pool that its dialect was given."],
  [["createSession", "prepare"], "a node:sqlite database", "Pass the path of a file that is for the keys alone."],
  [["unsafe", "begin"], "a postgres.js or Bun.sql client", PASS_URL],
  [["escapeLiteral", "connect"], "a pg Client", PASS_URL],
  [["executeMultiple"], "a libSQL client", "Pass the path of a file that is for the keys alone."],
];

function hasMethods(source: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (source as Record<string, unknown> | undefined)?.[name] === "function");
}

export function isPostgres(source: DatabaseSource): boolean {
  return typeof source === "string" ? isPostgresUrl(source) : typeof (source as PostgresPool).totalCount === "number";
}

export function isBetterSqliteHandle(source: DatabaseSource): boolean {
  return hasMethods(source, "pragma", "prepare");
}

export function isBunSqliteHandle(source: DatabaseSource): boolean {
  return hasMethods(source, "fileControl", "prepare");
}

export function refuseUnknownSource(source: DatabaseSource): void {
  if (typeof source === "string" || isPostgres(source) || isBetterSqliteHandle(source) || isBunSqliteHandle(source))
    return;
  const [, what, fix] = MISTAKES.find(([members]) => hasMethods(source, ...members)) ?? [];
  const accepted = '"database" must be a file path, a URL, a better-sqlite3 or bun:sqlite handle, or a pg Pool.';
  throw invalidSetting(what ? `${accepted} This is ${what}.` : accepted, fix);
}
