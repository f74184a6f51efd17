import type { App } from "pylon-api-keys";
import type { Row, Scenario } from "../scenario.js";
import { seededApp } from "../seed/app.js";
import { KeyList } from "../seed/key-list.js";
import { populationOf } from "../seed/population.js";
import type { Bench } from "../support/bench.js";
import { alternate, CALLER_COUNTS, mixed, type Operation } from "../support/measure.js";
import { expectValid, openApp } from "../support/product.js";
import { callersText, figure, rateRow } from "../support/report.js";

export const STORED_KEYS = 1_000_000;

/** The hot keys lie evenly among the stored ones. */
async function openWithHotKeys(bench: Bench, stored: number): Promise<{ app: App; verify: Operation }> {
  const { hotKeys } = bench.plan;
  const list = new KeyList((await populationOf(bench, stored)).listPath);
  const indexes = Array.from({ length: hotKeys }, (_, place) => Math.floor((place * stored) / hotKeys));
  const keys = indexes.map((index) => ({ id: list.id(index), key: list.key(index) }));
  const app = await openApp(await seededApp(bench, stored));
  // On a slow machine, the warm-up round ends before every key is hot.
  for (const key of keys) await expectValid(app, key);
  const nextKey = mixed(keys);
  return { app, verify: () => expectValid(app, nextKey()) };
}

export const million: Scenario = {
  name: "million",
  onRequest: "postgres",
  async *run(bench): AsyncIterable<Row> {
    const { hotKeys, scale } = bench.plan;
    const stored = STORED_KEYS * scale;
    const many = await openWithHotKeys(bench, stored);
    const few = await openWithHotKeys(bench, hotKeys);
    try {
      for (const callers of CALLER_COUNTS) {
        const rates = await alternate(bench.plan, {
          ours: bench.round(many.verify, callers),
          baseline: bench.round(few.verify, callers),
        });
        const work = `${figure(hotKeys)} hot keys among ${figure(stored)}, ${callersText(callers)}`;
        yield rateRow(work, rates, { against: "with the hot keys alone", atLeast: 0.8 });
      }
    } finally {
      await Promise.all([many.app.close(), few.app.close()]);
    }
  },
};
