import { afterEach, beforeEach, expect, vi } from "vitest";
import { PendingUsage } from "../../plugins/api_keys/activity/usage/pending.js";
import { SECOND } from "./app.js";
import { addCrowd } from "./crowd.js";
import { createDatabase } from "./database.js";
import { layoutOfLibrary } from "./layouts.js";
import { CHEAP, openKeys } from "./library.js";

/** Just too many keys for their usage to be written at each interval. */
export const CROWD = 2010;
/** How long a journal must go unwritten before it is taken over. */
export const ABANDONED_MS = 10 * SECOND;

/** For a whole file: usage's interval comes round only at `nextInterval()`. */
export function holdIntervals() {
  beforeEach(() => vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] }));
  afterEach(() => vi.useRealTimers());
}

/**
 * Resolves once each store has ended the interval's work, apart from a write of the tables that it began. The database
 * cannot tell that: a commit shows before its reply arrives, and until then a store skips further intervals.
 */
export async function nextInterval() {
  const onInterval = vi.spyOn(PendingUsage.prototype, "onInterval");
  vi.advanceTimersByTime(3 * SECOND);
  const running = onInterval.mock.contexts.map(({ interval }) => interval);
  onInterval.mockRestore();
  expect(new Set(running.map((each) => each instanceof Promise))).toEqual(new Set([true]));
  await Promise.all(running);
}

/** Unlike `vi.waitFor`, which moves fake timers on at each try, and so would bring another interval round. */
export async function until(read, expected) {
  const deadline = performance.now() + 60_000;
  for (;;) {
    try {
      return expect(await read()).toEqual(expected);
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
}

/** Verifies each key once, and gives the distinct codes. */
export async function useAll(store, crowd, asked) {
  return [...new Set(await Promise.all(crowd.map(({ key }) => store.codeOf(key, asked))))];
}

/** What the tables hold, read by SQL, since asking a store would make it write. */
function storedIn({ sql }) {
  const journalRows = () => sql("SELECT kind, payload FROM pylon_jobs WHERE kind LIKE 'keys.usage%'");

  /** How many requests the journals have been told of, for journals of which nothing has been written yet. */
  async function journalled() {
    const counts = new Map();
    for (const { id, payload } of await sql("SELECT id, payload FROM pylon_jobs WHERE kind = 'keys.usage.part'")) {
      for (const [line, count] of JSON.parse(payload)) {
        const name = `${id.split(".")[0]} ${line}`;
        counts.set(name, Math.max(count, counts.get(name) ?? 0));
      }
    }
    return [...counts.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Number of requests → how many keys have that number. */
  async function keysByTotal() {
    const rows = await sql(`
      SELECT total, count(*) AS keys FROM (
        SELECT sum(allowed + denied) AS total FROM pylon_key_usage WHERE scope = '' GROUP BY "keyId"
      ) AS totals GROUP BY total`);
    return Object.fromEntries(rows.map(({ total, keys }) => [total, keys]));
  }

  const row = async ({ id }) => (await sql('SELECT * FROM "ApiKey" WHERE id = ?', [id]))[0];
  return { journalRows, journalled, keysByTotal, row };
}

/** A store of `openKeys`, with `sql`, `stored`, `gather(fields)`, which makes a crowd, and `openAnother()`. */
export async function openShared(config = {}) {
  const database = await createDatabase(layoutOfLibrary({ ...CHEAP, ...config }));
  const openAnother = () => openKeys({ database: database.location, config });
  const store = await openAnother();
  await database.markMigrated();
  const gather = async (fields) => addCrowd(database, await store.mint(fields), CROWD);
  return { ...store, sql: database.sql, stored: storedIn(database), gather, openAnother };
}
