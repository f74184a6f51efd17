import assert from "node:assert/strict";
import { join } from "node:path";
import type { EveryKeyJob, EveryKeyReply } from "../children/every-key.js";
import type { Row, Scenario } from "../scenario.js";
import { temporaryFolder } from "../support/databases.js";
import { alternate, CALLER_COUNTS, mixed } from "../support/measure.js";
import { runChild } from "../support/processes.js";
import { expectValid, openApp } from "../support/product.js";
import { callersText, figure, megabytes, rateRow } from "../support/report.js";
import { seedKeys } from "../support/seed-keys.js";

const STORED_KEYS = 1_000_000;
const MAX_RESIDENT_BYTES = 300e6;

export const million: Scenario = {
  name: "million",
  onRequest: "postgres",
  async *run(bench): AsyncIterable<Row> {
    const { hotKeys, scale } = bench.plan;
    const stored = STORED_KEYS * scale;
    const few = await bench.ours();
    const many = await bench.fixture("million", hotKeys);
    // Its usage writes would otherwise wait on the bulk load.
    await many.app.close();
    const listPath = join(temporaryFolder(), "keys.txt");
    await seedKeys(bench.engine, many, stored - hotKeys, listPath);

    const app = await openApp(many.deployment);
    try {
      // As on the other side. On a slow machine, the warm-up round ends before every key is hot.
      for (const key of many.keys) await expectValid(app, key);
      const nextKey = mixed(many.keys);
      for (const callers of CALLER_COUNTS) {
        const rates = await alternate(bench.plan, {
          ours: bench.round(() => expectValid(app, nextKey()), callers),
          baseline: bench.round(few.verify, callers),
        });
        const work = `${figure(hotKeys)} hot keys among ${figure(stored)}, ${callersText(callers)}`;
        yield rateRow(work, rates, { against: "with the hot keys alone", atLeast: 0.8 });
      }
    } finally {
      await app.close();
    }

    const sweeps = [
      { count: stored, uses: 1, what: `all ${figure(stored)} keys are used` },
      { count: stored / 5, uses: 2, what: `${figure(stored / 5)} are used twice, which keeps the cache full` },
    ];
    for (const { what, ...sweep } of sweeps) {
      const job = { deployment: many.deployment, listPath, ...sweep };
      const reply = await runChild<EveryKeyJob, EveryKeyReply>("every-key", job);
      assert.equal(reply.verified, sweep.count);
      yield {
        work: `Peak resident memory while ${what}`,
        ours: `${megabytes(reply.peakResidentBytes)}, at ${figure(reply.perSecond)} keys/s`,
        target: { text: `< ${megabytes(MAX_RESIDENT_BYTES)}`, met: reply.peakResidentBytes < MAX_RESIDENT_BYTES },
      };
    }
  },
};
