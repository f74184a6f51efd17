import type { Row, Scenario } from "../scenario.js";
import { median } from "../support/measure.js";
import { expectValid } from "../support/product.js";
import { figure } from "../support/report.js";

const KEYS_PER_ROUND = 5;

export const create: Scenario = {
  name: "create",
  async *run(bench): AsyncIterable<Row> {
    // The fixture's own key is the warm-up.
    const { app, createKey } = await bench.fixture("default_cost", 1, {});
    const timesMs: number[] = [];
    while (timesMs.length < bench.plan.rounds * KEYS_PER_ROUND) {
      const startMs = performance.now();
      const key = await createKey();
      timesMs.push(performance.now() - startMs);
      await expectValid(app, key);
    }
    yield { work: "`keys.create` at the default Argon2id cost", ours: `${figure(median(timesMs))} ms` };
  },
};
