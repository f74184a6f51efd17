import { setTimeout as sleep } from "node:timers/promises";
import type { Row, Scenario } from "../scenario.js";
import type { Fixture } from "../support/fixture.js";
import { alternate, MANY_CALLERS } from "../support/measure.js";
import { type Credential, expectInvalid, expectValid, request } from "../support/product.js";
import { rateRow } from "../support/report.js";

const INTERVAL_MS = 100;

/** Each revocation starts on time, even if the last has not returned, and must hold as soon as it does. */
function revokeOnSchedule({ app, deployment }: Fixture, keys: Credential[]): Promise<unknown> {
  return Promise.all(
    keys.map(async ({ id, key }, position) => {
      await sleep(position * INTERVAL_MS);
      await request(app, deployment.env.PYLON_ADMIN_TOKEN, "DELETE", `/api/keys/${id}`);
      await expectInvalid(app, key);
    }),
  );
}

export const revoke: Scenario = {
  name: "revoke",
  async *run(bench): AsyncIterable<Row> {
    const ours = await bench.ours();
    const perRound = Math.ceil((bench.plan.roundMs * 1.5) / INTERVAL_MS);
    const traffic = bench.round(ours.verify, MANY_CALLERS, perRound * INTERVAL_MS);
    const rates = await alternate(bench.plan, {
      async ours() {
        const doomed = await Promise.all(Array.from({ length: perRound }, ours.createKey));
        for (const key of doomed) await expectValid(ours.app, key);
        const [perSecond] = await Promise.all([traffic(), revokeOnSchedule(ours, doomed)]);
        return perSecond;
      },
      baseline: traffic,
    });
    const work = `${MANY_CALLERS} callers while other keys are revoked ${1000 / INTERVAL_MS} times a second`;
    yield rateRow(work, rates, { against: "quiet", atLeast: 0.5 });
  },
};
