import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { runInNewContext } from "node:vm";
import Sqlite from "better-sqlite3";
import { transformSync } from "esbuild";
import pg from "pg";
import { pino } from "pino";
import { expect, inject, onTestFinished, vi } from "vitest";
import { onPostgres } from "../../support/database.js";
import { openKeys } from "../../support/library.js";
import { QUICK_START } from "../../support/process.js";
import { readPage } from "../../support/samples.js";
import { createConsumer } from "../../support/type-check.js";

export const SHARED = expect.stringContaining("shares");
export const DROPPED = expect.stringMatching(/(were|was) dropped/);

/** The first code block under a heading of the page. */
export function sample(heading) {
  const sections = readPage("guides/orms.md").split(/^#+ /m);
  return /^```\w+\n(.*?)^```/ms.exec(sections.find((section) => section.startsWith(`${heading}\n`)))[1];
}

async function onServer(url, statement) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}

function onFile(path, statement) {
  const handle = new Sqlite(path);
  try {
    const prepared = handle.prepare(statement);
    return prepared.reader ? prepared.all() : prepared.run();
  } finally {
    handle.close();
  }
}

const sql = async (location, statement) => (onPostgres ? onServer : onFile)(location, statement);

/** A whole database, since the tools work on `public`. */
async function createPostgresDatabase() {
  const server = inject("postgresUrl");
  const name = `orms_${randomUUID().replaceAll("-", "")}`;
  await onServer(server, `CREATE DATABASE ${name}`);
  onTestFinished(() => onServer(server, `DROP DATABASE ${name} WITH (FORCE)`));
  return Object.assign(new URL(server), { pathname: name }).href;
}

/**
 * An app's folder with `files`, and its database, whose table `orders` has one row. `query` ends a Postgres URL.
 * `node(args, env)` runs a tool there, and gives `{ code, output }`.
 */
export async function createProject(files, query = "") {
  const folder = createConsumer(files);
  let location = resolve(folder, "app.db");
  if (onPostgres) {
    const url = new URL(await createPostgresDatabase());
    for (const [name, value] of new URLSearchParams(query)) url.searchParams.set(name, value);
    location = url.href;
  }
  await sql(location, "CREATE TABLE orders (id integer PRIMARY KEY NOT NULL)");
  await sql(location, "INSERT INTO orders VALUES (7)");

  async function node(args, env = {}) {
    const child = spawn(process.execPath, [...QUICK_START, ...args], {
      cwd: folder,
      stdio: ["ignore", "pipe", "pipe"],
      env: { ...process.env, ...env, DATABASE_URL: onPostgres ? location : `file:${location}` },
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    return { code, output: stdout + stderr };
  }

  return { folder, location, node, orders: () => sql(location, "SELECT * FROM orders") };
}

/** What the page passes to `createKeys` to keep the tables apart. */
export function apart({ folder, location }) {
  const { code } = transformSync(sample(onPostgres ? "Postgres" : "SQLite"), { loader: "ts" });
  const [, literal] = /createKeys(\(.*\));/s.exec(code);
  const options = runInNewContext(literal, { process: { env: { DATABASE_URL: location } } });
  return { ...options, database: onPostgres ? options.database : resolve(folder, options.database) };
}

export const together = ({ location }) => ({ database: location });

/** The definitions of all but the app's table, in the schema or file that `options` name. */
export async function structureOf({ database, schema = "public" }) {
  const inSchema = `'${schema}'::regnamespace`;
  const statement = onPostgres
    ? `SELECT 'table' AS type, table_name || '.' || column_name || ' ' || data_type AS sql
         FROM information_schema.columns WHERE table_schema = '${schema}' AND table_name <> 'orders'
       UNION ALL SELECT 'index', indexdef FROM pg_indexes WHERE schemaname = '${schema}' AND tablename <> 'orders'
       UNION ALL SELECT 'trigger', pg_get_triggerdef(t.oid) FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
         WHERE relnamespace = ${inSchema}
       UNION ALL SELECT 'function', pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = ${inSchema}`
    : "SELECT type, sql FROM sqlite_master WHERE tbl_name <> 'orders'";
  const parts = await sql(database, `${statement} ORDER BY 1, 2`);
  expect(parts.map(({ type }) => type)).toEqual(expect.arrayContaining(["table", "index", "trigger"]));
  return parts;
}

async function start(options) {
  const warnings = [];
  const logger = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line).msg) });
  // On SQLite the secret's file, which a given secret does without, is the only trace that dropped tables leave.
  vi.stubEnv("PYLON_SECRET", undefined);
  const store = await openKeys({ ...options, logger, ...(onPostgres ? {} : { secret: undefined }) });
  return { ...store, warnings: [...warnings] };
}

/** A running store with a key in its cache. `warnings` are those of its start. */
export async function startWithKey(options) {
  const store = await start(options);
  const { id, key } = await store.mint();
  expect(await store.codeOf(key)).toBe("valid");
  return { ...store, options, id, key, structure: await structureOf(options) };
}

/** The revocation goes through a second store, so that the first can only learn of it from the database. */
export async function expectKept({ options, structure, warnings, codeOf, id, key }) {
  expect(await structureOf(options)).toEqual(structure);
  expect(await codeOf(key)).toBe("valid");
  const next = await start(options);
  expect(next.warnings).toEqual(warnings);
  expect(await next.codeOf(key)).toBe("valid");
  await next.keys.revoke(id);
  expect(await codeOf(key)).toBe("INVALID_API_KEY");
}

/** Gives the warnings of the next start. */
export async function expectLost({ options, keys, key }) {
  await expect(keys.verify(key)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  const next = await start(options);
  expect(await next.codeOf(key)).toBe("INVALID_API_KEY");
  return next.warnings;
}
