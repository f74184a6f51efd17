import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY, SECRET, START } from "../../support/app.js";
import {
  ABANDONED_MS,
  CROWD,
  holdIntervals,
  nextInterval,
  openShared,
  until,
  useAll,
} from "../../support/busy-store.js";
import { onPostgres } from "../../support/database.js";
import { createFolder } from "../../support/folder.js";
import { createGate } from "../../support/functions.js";
import { CHEAP, openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";

holdIntervals();

/** Uses each key twice, lets one interval come round, and then waits to be killed. */
const DOOMED = `
import { readFileSync } from "node:fs";
import { createKeys } from "${new URL("../../../dist/index.js", import.meta.url)}";

const { options, crowd } = JSON.parse(readFileSync("input.json", "utf8"));
const intervals = [];
globalThis.setInterval = (run, everyMs) => {
  if (everyMs <= 3000) intervals.push(run);
  return setTimeout(() => {}, 60_000);
};
const keys = await createKeys({ ...options, jobs: false, now: () => Date.parse("${START}") });
for (const ip of ["192.0.2.1", "192.0.2.2"]) await Promise.all(crowd.map(({ key }) => keys.verify(key, { ip })));
for (const run of intervals) run();
setTimeout(() => process.exit(1), 60_000);
`;

/** A store whose crowd has been used once, which is in its journal and not in the tables. */
async function startJournalled() {
  const store = await openShared();
  const crowd = await store.gather();
  await useAll(store, crowd);
  await nextInterval();
  await until(store.stored.journalled, CROWD);
  return { store, crowd, stored: store.stored };
}

const HIDE_USAGE = "ALTER TABLE pylon_key_usage RENAME TO out_of_reach";
const RESTORE_USAGE = "ALTER TABLE out_of_reach RENAME TO pylon_key_usage";

/** As `startJournalled`, in an outage that has failed the crowd's write. `failInterval()` fails it once more. */
async function startStuck() {
  const started = await startJournalled();
  const { store } = started;
  await store.sql(HIDE_USAGE);
  await expect(store.keys.flush()).rejects.toThrow();
  async function failInterval() {
    await nextInterval();
    await until(() => warningsIn(store.logs), [expect.stringContaining("will try again")]);
    store.logs.length = 0;
  }
  return { ...started, failInterval };
}

async function openTaker(store) {
  const taker = await store.openAnother();
  taker.advance(ABANDONED_MS);
  return taker;
}

async function expectSettled({ stored, logs }, keysByTotal) {
  expect(await stored.keysByTotal()).toEqual(keysByTotal);
  expect(await stored.journalRows()).toEqual([]);
  expect(warningsIn(logs)).toEqual([]);
}

test("kill -9 loses no usage that reached the journal", async () => {
  const store = await openShared();
  const crowd = await store.gather();
  const options = { database: store.database, secret: SECRET, config: CHEAP };
  const cwd = createFolder({ "doomed.mjs": DOOMED, "input.json": { options, crowd } });
  const child = spawn(process.execPath, [join(cwd, "doomed.mjs")], { cwd, stdio: ["ignore", "ignore", "inherit"] });
  const closed = once(child, "close");
  const kill = () => child.kill("SIGKILL") && closed;
  onTestFinished(kill);
  await until(store.stored.journalled, 2 * CROWD);
  expect(await kill()).toEqual([null, "SIGKILL"]);

  store.advance(ABANDONED_MS - 1);
  await store.keys.runJobs();
  expect(await store.stored.keysByTotal()).toEqual({});
  store.advance(1);
  await store.keys.runJobs();
  await expectSettled(store, { 2: CROWD });
  expect(await store.keys.usage(crowd[0].id)).toMatchObject({ allowed: 2, lastUsedAt: START, lastIp: "192.0.2.2" });
});

test("the tables are written once traffic falls", async () => {
  const { store, crowd, stored } = await startJournalled();
  await useAll(store, crowd.slice(0, 10));
  await nextInterval();
  await until(stored.journalRows, []);
  await expectSettled(store, { 1: CROWD - 10, 2: 10 });
});

test("while traffic lasts, the tables are written after 30 seconds", async () => {
  const { store, crowd, stored } = await startJournalled();
  for (let interval = 2; interval <= 10; interval++) {
    await useAll(store, crowd);
    expect(await stored.keysByTotal()).toEqual({});
    await nextInterval();
    if (interval < 10) await until(stored.journalled, interval * CROWD);
  }
  await until(stored.journalRows, []);
  await expectSettled(store, { 10: CROWD });
});

test("after a slow write, the next begins early enough to end within the minute", async () => {
  const { store, crowd, stored } = await startJournalled();
  const flushed = store.keys.flush();
  await nextTurn();
  const now = performance.now.bind(performance);
  vi.spyOn(performance, "now").mockImplementation(() => now() + 45_000);
  await flushed;

  for (let interval = 0; interval < 4; interval++) {
    await useAll(store, crowd);
    await nextInterval();
  }
  await until(async () => (await stored.keysByTotal())[1], undefined);
  await store.keys.flush();
  await expectSettled(store, { 5: CROWD });
});

test("two stores that write the same keys at once add up", async () => {
  const { store, crowd, stored } = await startJournalled();
  const other = await store.openAnother();
  other.advance(1000);
  await Promise.all([useAll(store, crowd), useAll(other, crowd.toReversed())]);
  await nextInterval();
  await until(stored.journalled, 3 * CROWD);
  await Promise.all([store.keys.close(), other.keys.close()]);
  await expectSettled(store, { 3: CROWD });
  expect(warningsIn(other.logs)).toEqual([]);
  // A row that one store held for long is left to a job by the other.
  const later = await store.openAnother();
  later.advance(1000 + ABANDONED_MS);
  await later.keys.runJobs();
  expect(await store.sql('SELECT DISTINCT "lastUsedAt" FROM "ApiKey" WHERE "lastUsedAt" IS NOT NULL')).toEqual([
    { lastUsedAt: "2031-03-04T05:06:08.000Z" },
  ]);
});

test.each([
  ["flushes", (keys) => keys.flush()],
  ["closes", (keys) => keys.close()],
  ["saves again", (keys) => Promise.all([nextInterval(), keys.close()])],
])("a journal that is taken from a living owner, which then %s, counts each use once", async (_step, finish) => {
  const { store, crowd } = await startJournalled();
  await store.keys.usage(crowd[0].id);
  await useAll(store, crowd);
  await (await openTaker(store)).keys.runJobs();
  await expectSettled(store, { 1: CROWD });

  await useAll(store, crowd);
  await finish(store.keys);
  await expectSettled(store, { 3: CROWD });
});

test("a journal that is taken while its owner writes it counts each use once", async () => {
  const { store, crowd, stored } = await startJournalled();
  const takers = [await openTaker(store), await openTaker(store)];
  await useAll(store, crowd);
  const flushed = store.keys.flush();
  await until(async () => Object.keys(await stored.keysByTotal()).length > 0, true);
  await Promise.all([flushed, ...takers.map(({ keys }) => keys.runJobs())]);
  await expectSettled(store, { 2: CROWD });
});

test("a journal outlasts an outage in which neither its owner nor a taker can write", async () => {
  const { store, crowd } = await startJournalled();
  const taker = await openTaker(store);
  await store.sql(HIDE_USAGE);
  await useAll(store, crowd);
  await expect(store.keys.flush()).rejects.toThrow();
  await taker.keys.runJobs();
  await useAll(store, crowd);

  await store.sql(RESTORE_USAGE);
  // It writes what the journal lacks, and then waits for the taker.
  const flushed = store.keys.flush();
  await until(store.stored.keysByTotal, { 2: CROWD });
  taker.advance(10 * 60_000);
  await Promise.all([flushed, taker.keys.runJobs()]);
  await expectSettled(store, { 3: CROWD });
});

test("a flush that gives up on a taker says so, once, and loses nothing", async () => {
  const { store } = await startJournalled();
  const taker = await openTaker(store);
  await store.sql(HIDE_USAGE);
  await taker.keys.runJobs();
  await store.sql(RESTORE_USAGE);

  const now = performance.now.bind(performance);
  const startMs = now();
  const fastClock = vi.spyOn(performance, "now").mockImplementation(() => startMs + 100 * (now() - startMs));
  await expect(store.keys.flush()).rejects.toThrow("has yet to write it");
  fastClock.mockRestore();
  await store.keys.flush();
  taker.advance(DAY);
  await taker.keys.runJobs();
  await expectSettled(store, { 1: CROWD });
});

test("an abandoned journal is not given up, however often its write fails", async () => {
  const { store } = await startJournalled();
  const taker = await openTaker(store);
  await store.sql(HIDE_USAGE);
  for (let day = 0; day < 8; day++) {
    await taker.keys.runJobs();
    taker.advance(DAY);
  }
  await store.sql(RESTORE_USAGE);
  await taker.keys.runJobs();
  await expectSettled(store, { 1: CROWD });
});

test("the interval that finds its journal taken saves every key to a new one", async () => {
  const { store, crowd, stored } = await startJournalled();
  await useAll(store, crowd);
  await (await openTaker(store)).keys.runJobs();
  await nextInterval();
  expect(await stored.journalled()).toBe(CROWD);
  expect(await stored.keysByTotal()).toEqual({ 1: CROWD });
});

test.each([
  ["another process", openTaker],
  [
    "its own process",
    (store) => {
      store.advance(ABANDONED_MS);
      return store;
    },
  ],
])("a flush waits for its journal while a job of %s writes it", async (_who, openWriter) => {
  const { store, stored } = await startJournalled();
  const ran = (await openWriter(store)).keys.runJobs();
  await until(async () => Object.keys(await stored.keysByTotal()).length > 0, true);
  await store.keys.flush();
  const flushed = await stored.keysByTotal();
  await ran;
  expect(flushed).toEqual({ 1: CROWD });
});

test("a journal with nothing new is not taken while its owner waits to write it", async () => {
  const { store, stored, failInterval } = await startStuck();
  store.advance(ABANDONED_MS);
  await failInterval();
  await store.sql(RESTORE_USAGE);
  await (await openTaker(store)).keys.runJobs();
  expect(await stored.keysByTotal()).toEqual({});
  await store.keys.flush();
  await expectSettled(store, { 1: CROWD });
});

test("a few keys' usage goes to a journal too, while it waits behind a large write", async () => {
  const { store, crowd, stored, failInterval } = await startStuck();
  await useAll(store, crowd.slice(0, 10));
  await failInterval();
  await store.sql(RESTORE_USAGE);
  await (await openTaker(store)).keys.runJobs();
  expect(await stored.keysByTotal()).toEqual({ 1: CROWD - 10, 2: 10 });
});

test("a key that is not cached is held back once a write falls due before the last has ended", async () => {
  const { store, crowd, failInterval } = await startStuck();
  const uncached = await store.mint();
  for (let interval = 0; interval < 13; interval++) await failInterval();

  // Timers fire in the order of their ends, on a machine of any speed.
  const order = [];
  setTimeout(() => order.push("a shorter pause"), 50);
  order.push(await store.codeOf(uncached.key));
  expect(order).toEqual(["a shorter pause", "valid"]);
  expect(await useAll(store, crowd)).toEqual(["valid"]);
  await store.sql(RESTORE_USAGE);
  await store.keys.flush();
  await expectSettled(store, { 1: 1, 2: CROWD });
});

/** A store on a pool of the app's. After `loseNextReply()`, the next commit succeeds and its connection is then cut. */
async function openWithLossyPool(location) {
  const pool = new pg.Pool({ connectionString: location }).on("error", () => {});
  onTestFinished(() => pool.end());
  let isArmed = false;
  pool.on("connect", (client) => {
    const query = client.on("error", () => {}).query.bind(client);
    client.query = (config, ...rest) => {
      if (isArmed && config.text === "commit") {
        isArmed = false;
        const socket = client.connection.stream;
        socket.removeAllListeners("data").once("data", () => socket.destroy());
      }
      return query(config, ...rest);
    };
  });
  const loseNextReply = () => {
    isArmed = true;
  };
  return { ...(await openKeys({ database: pool })), loseNextReply };
}

test.runIf(onPostgres)("a write whose reply is lost is not made again", async () => {
  const store = await openShared();
  const crowd = await store.gather();
  const lossy = await openWithLossyPool(store.database);
  await useAll(lossy, crowd.slice(0, 10));
  lossy.loseNextReply();
  await expect(lossy.keys.flush()).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  await lossy.keys.flush();
  await expectSettled(store, { 1: 10 });

  await useAll(lossy, crowd);
  lossy.loseNextReply();
  await nextInterval();
  await until(() => warningsIn(lossy.logs).length, 1);
  await lossy.keys.flush();
  await expectSettled(store, { 1: CROWD - 10, 2: 10 });
});

test.runIf(onPostgres)("the last use of a key whose row is held outlasts the process", async () => {
  const store = await openShared();
  const { id, key } = await store.mint();
  const holder = new pg.Client(store.database);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`BEGIN; SELECT FROM "ApiKey" FOR UPDATE`);

  const user = await store.openAnother();
  expect(await user.codeOf(key)).toBe("valid");
  await user.keys.flush();
  expect((await user.keys.get(id)).lastUsedAt).toBe(START);
  await user.keys.close();
  // A job that finds the row still held leaves another.
  const passing = await openTaker(store);
  await passing.keys.runJobs();
  await passing.keys.close();
  await holder.query("COMMIT");
  expect((await store.stored.row({ id })).lastUsedAt).toBeNull();
  store.advance(2 * ABANDONED_MS);
  await store.keys.runJobs();
  expect((await store.stored.row({ id })).lastUsedAt).toBe(START);
});

/** A store on a pool of the app's. `holdAt(text)` gives a gate, at which the next statement with that text waits. */
async function openWithGates(location) {
  const pool = new pg.Pool({ connectionString: location });
  onTestFinished(() => pool.end());
  let hold;
  pool.on("connect", (client) => {
    const query = client.query.bind(client);
    client.query = (config, ...rest) => {
      if (!hold || !(config.text ?? config).includes(hold.text)) return query(config, ...rest);
      const { gate } = hold;
      hold = undefined;
      return gate.wait().then(() => query(config, ...rest));
    };
  });
  function holdAt(text) {
    hold = { text, gate: createGate() };
    onTestFinished(hold.gate.open);
    return hold.gate;
  }
  return { ...(await openKeys({ database: pool })), holdAt };
}

// On SQLite a statement that waits would hold the only write lock.
test.runIf(onPostgres)("a taker that wakes after its claim has passed to another loses no usage", async () => {
  const [TAKE, READ] = ["cast(payload as bigint)", 'select "payload" from'];
  const { store } = await startJournalled();
  const [frozen, next] = [await openWithGates(store.database), await openWithGates(store.database)];
  frozen.advance(ABANDONED_MS);
  const frozenTakes = frozen.holdAt(TAKE);
  const frozenRan = frozen.keys.runJobs();
  await frozenTakes.reached;

  next.advance(ABANDONED_MS + 61_000);
  const nextReads = next.holdAt(READ);
  const nextRan = next.keys.runJobs();
  await nextReads.reached;
  const frozenReads = frozen.holdAt(READ);
  frozenTakes.open();
  await Promise.race([frozenReads.reached, frozenRan]);
  nextReads.open();
  await nextRan;
  frozenReads.open();
  await frozenRan;

  next.advance(DAY);
  await next.keys.runJobs();
  await expectSettled(store, { 1: CROWD });
});
