import type { Row, Scenario } from "../scenario.js";
import { alternate, CALLER_COUNTS } from "../support/measure.js";
import { callersText, rateRow } from "../support/report.js";

const TARGETS = { sqlite: { 1: 80, 64: 300 }, postgres: { 1: 20, 64: 200 } };

export const verify: Scenario = {
  name: "verify",
  async *run(bench): AsyncIterable<Row> {
    const ours = await bench.ours();
    const rival = await bench.betterAuth();
    for (const callers of CALLER_COUNTS) {
      const rates = await alternate(bench.plan, {
        ours: bench.round(ours.verify, callers),
        baseline: rival.round(callers),
      });
      const atLeast = TARGETS[bench.engine][callers];
      yield rateRow(`\`keys.verify\`, ${callersText(callers)}`, rates, { against: "Better Auth", atLeast });
    }
  },
};
