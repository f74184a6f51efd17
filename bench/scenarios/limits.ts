import assert from "node:assert/strict";
import type { Row, Scenario } from "../scenario.js";
import { alternate, MANY_CALLERS } from "../support/measure.js";
import { QUOTA, WITH_LIMITS } from "../support/product.js";
import { rateRow } from "../support/report.js";

export const limits: Scenario = {
  name: "limits",
  async *run(bench): AsyncIterable<Row> {
    const ours = await bench.fixture("limits", bench.plan.hotKeys, WITH_LIMITS);
    const rival = await bench.betterAuth();
    // The fixture has verified each key once.
    let verified = ours.keys.length;
    const verify: typeof ours.verify = async (sequence, caller) => {
      await ours.verify(sequence, caller);
      verified++;
    };
    const rates = await alternate(bench.plan, {
      ours: bench.round(verify, MANY_CALLERS),
      baseline: rival.round(MANY_CALLERS),
    });

    const { items } = await ours.app.keys.list({ limit: ours.keys.length });
    const spent = items.reduce((sum, { remaining }) => sum + QUOTA - Number(remaining), 0);
    assert.equal(spent, verified, "The quota spent is not the number of verifications.");
    yield rateRow("Keys with a quota and a rate limit, 64 callers, counts exact", rates, {
      against: "Better Auth, no limits",
      atLeast: 10,
    });
  },
};
