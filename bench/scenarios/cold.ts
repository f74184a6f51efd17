import type { Row, Scenario } from "../scenario.js";
import { countArgon2Runs } from "../support/argon2-runs.js";
import { alternate, CALLER_COUNTS, mixed, rate } from "../support/measure.js";
import { expectValid, openApp } from "../support/product.js";
import { callersText, rateRow } from "../support/report.js";

/**
 * Each round opens a new app, with nothing cached and new connections. It is in this process, so the JavaScript is
 * as warm as Better Auth's, which caches no keys and so keeps running.
 */
export const cold: Scenario = {
  name: "cold",
  async *run(bench): AsyncIterable<Row> {
    const { deployment, keys } = await bench.ours();
    const rival = await bench.betterAuth();
    for (const callers of CALLER_COUNTS) {
      const argon2Runs = countArgon2Runs();
      const rates = await alternate(bench.plan, {
        async ours() {
          const app = await openApp(deployment);
          const nextKey = mixed(keys);
          return rate(() => expectValid(app, nextKey()), callers, { count: keys.length }).finally(() => app.close());
        },
        baseline: rival.round(callers),
      });
      const work = `First use of each key after a restart, ${callersText(callers)}`;
      yield rateRow(work, rates, { against: "Better Auth", atLeast: 15, argon2Runs: argon2Runs() });
    }
  },
};
