import Sqlite from "better-sqlite3";
import pg from "pg";
import { onTestFinished } from "vitest";
import { createKeys } from "../../index.js";
import { SECRET, START } from "./app.js";
import { createDatabase, onPostgres } from "./database.js";
import { layoutOfLibrary } from "./layouts.js";
import { captureLogs } from "./logs.js";

export const CHEAP = { argon2: { memory_kib: 64, iterations: 1 } };

function ownHandle(path) {
  const handle = new Sqlite(path);
  onTestFinished(() => handle.close());
  const run = async (text) => {
    const statement = handle.prepare(text);
    return statement.reader ? statement.all() : statement.run();
  };
  return { database: handle, run };
}

function ownPool(connectionString, max) {
  const pool = new pg.Pool({ connectionString, max });
  onTestFinished(() => pool.end());
  return { database: pool, run: async (text) => (await pool.query(text)).rows };
}

const fresh = async () => (await createDatabase()).location;

/** Name → a function that gives `{ database, run(sql) }`: a connection that the app opened itself. */
export const OWN_CONNECTIONS = onPostgres
  ? { "a pool": async () => ownPool(await fresh(), 10), "a pool of one": async () => ownPool(await fresh(), 1) }
  : {
      "a handle on a file": async () => ownHandle(await fresh()),
      "a handle in memory": async () => ownHandle(":memory:"),
      "a handle that reads BigInts": async () => {
        const own = ownHandle(":memory:");
        own.database.defaultSafeIntegers(true);
        return own;
      },
    };

export const SOURCES = {
  [onPostgres ? "a URL" : "a path"]: async () => ({ database: await fresh() }),
  ...(onPostgres ? {} : { ":memory:": async () => ({ database: ":memory:" }) }),
  ...OWN_CONNECTIONS,
};

/** `createKeys` with cheap hashing and a clock that `advance(ms)` moves. It is closed when the test ends. */
export async function openKeys({ config, ...options } = {}) {
  let nowMs = Date.parse(START);
  const { logs, logger } = captureLogs();
  const settings = { secret: SECRET, logger, jobs: false, now: () => nowMs, config: { ...CHEAP, ...config } };
  const own = options.database ? undefined : await createDatabase(layoutOfLibrary(settings.config));
  const database = options.database ?? own.location;
  const keys = await createKeys({ ...settings, ...options, database });
  onTestFinished(() => keys.close());
  await own?.markMigrated();
  const advance = (ms) => {
    nowMs += ms;
  };
  const mint = (fields) => keys.create({ userId: "user-1", name: "CI", scopes: ["orders:read"], ...fields });
  const codeOf = async (key, asked) => (await keys.verify(key, asked)).code ?? "valid";
  return { keys, database, advance, mint, codeOf, logs };
}
