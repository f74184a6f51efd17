import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import BetterSqlite from "better-sqlite3";
import pg from "pg";
import { startCluster } from "./postgres-cluster.js";

export const ENGINES = ["sqlite", "postgres"] as const;
export type Engine = (typeof ENGINES)[number];

/** Where one database is: a path or a URL. */
export interface Place {
  engine: Engine;
  location: string;
}

/** Makes empty databases, and gives the path or URL of each. */
export interface Databases {
  create(name: string): Promise<string>;
  close(): Promise<void>;
}

const cleanUps: (() => void)[] = [];

function atExit(cleanUp: () => void): void {
  if (cleanUps.push(cleanUp) > 1) return;
  process.on("exit", () => {
    for (const run of cleanUps) run();
  });
}

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "pylon-bench-"));
  atExit(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Postgres keeps its default settings, so every commit is flushed to disk. */
export async function startDatabases(engine: Engine): Promise<Databases> {
  if (engine === "sqlite") {
    const folder = temporaryFolder();
    return { create: async (name) => join(folder, `${name}.db`), close: async () => {} };
  }
  const cluster = await startCluster();
  return {
    async create(name): Promise<string> {
      await withSql(engine, cluster.url(), (query) => query(`create database "${name}"`));
      return cluster.url(name);
    },
    close: cluster.remove,
  };
}

/** Runs a statement whose parameters are written `?`. */
export type Query = (text: string, values?: unknown[]) => Promise<Record<string, unknown>[]>;

/** A connection for set-up alone: nothing on it is timed. */
export async function withSql<Result>(
  engine: Engine,
  location: string,
  work: (query: Query) => Promise<Result>,
): Promise<Result> {
  if (engine === "sqlite") {
    const handle = new BetterSqlite(location);
    handle.pragma("cache_size = -500000");
    return work(async (text, values = []) => {
      const statement = handle.prepare<unknown[][], Record<string, unknown>>(text);
      if (statement.reader) return statement.all(values);
      statement.run(values);
      return [];
    }).finally(() => handle.close());
  }
  const client = new pg.Client(location);
  await client.connect();
  return work(async (text, values) => {
    let position = 0;
    return (
      await client.query(
        text.replaceAll("?", () => `$${++position}`),
        values,
      )
    ).rows;
  }).finally(() => client.end());
}

/** Writes in one transaction, and leaves the database settled, as a long-running one would be. */
export function bulkLoad(engine: Engine, location: string, load: (query: Query) => Promise<void>): Promise<void> {
  return withSql(engine, location, async (query) => {
    await query("begin");
    await load(query);
    await query("commit");
    const settle = engine === "sqlite" ? ["pragma wal_checkpoint(truncate)"] : ["vacuum analyze", "checkpoint"];
    for (const statement of settle) await query(statement);
  });
}

/** The `values` clause for `rows.flat()`. */
export function valuesClause(rows: unknown[][]): string {
  return `values ${rows.map((row) => `(${row.map(() => "?").join(",")})`).join(",")}`;
}
