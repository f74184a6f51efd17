import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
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
import { expectSettled, HIDE_USAGE, openTaker, RESTORE_USAGE, startJournalled, startStuck } from "./journalled.js";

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
