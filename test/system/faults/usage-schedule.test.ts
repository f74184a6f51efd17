import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { CROWD, holdIntervals, nextInterval, until, useAll } from "../../support/busy-store.js";
import { expectSettled, openTaker, RESTORE_USAGE, startJournalled, startStuck } from "./journalled.js";

holdIntervals();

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
