import { expect } from "vitest";
import { ABANDONED_MS, CROWD, nextInterval, openShared, until, useAll } from "../../support/busy-store.js";
import { warningsIn } from "../../support/logs.js";

/** A store whose crowd has been used once, which is in its journal and not in the tables. */
export async function startJournalled() {
  const store = await openShared();
  const crowd = await store.gather();
  await useAll(store, crowd);
  await nextInterval();
  await until(store.stored.journalled, CROWD);
  return { store, crowd, stored: store.stored };
}

export const HIDE_USAGE = "ALTER TABLE pylon_key_usage RENAME TO out_of_reach";
export const RESTORE_USAGE = "ALTER TABLE out_of_reach RENAME TO pylon_key_usage";

/** As `startJournalled`, in an outage that has failed the crowd's write. `failInterval()` fails it once more. */
export async function startStuck() {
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

export async function openTaker(store) {
  const taker = await store.openAnother();
  taker.advance(ABANDONED_MS);
  return taker;
}

export async function expectSettled({ stored, logs }, keysByTotal) {
  expect(await stored.keysByTotal()).toEqual(keysByTotal);
  expect(await stored.journalRows()).toEqual([]);
  expect(warningsIn(logs)).toEqual([]);
}
