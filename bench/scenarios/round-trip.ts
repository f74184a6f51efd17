import pg from "pg";
import type { Row, Scenario } from "../scenario.js";
import { alternate } from "../support/measure.js";
import { figure } from "../support/report.js";

/** No verification with one caller can beat a round trip, so this is the ceiling of those rows on this machine. */
export const roundTrip: Scenario = {
  name: "round-trip",
  async *run(bench): AsyncIterable<Row> {
    if (bench.engine !== "postgres") return;
    const client = new pg.Client((await bench.ours()).deployment.database);
    await client.connect();
    const { ours, baseline } = await alternate(bench.plan, {
      ours: bench.round(async () => void (await client.query("select 1")), 1),
      baseline: (await bench.betterAuth()).round(1),
    }).finally(() => client.end());
    yield {
      work: "For scale: a bare `select 1`, 1 caller",
      ours: `${figure(ours)}/s`,
      baseline: `${figure(baseline)}/s Better Auth`,
      ratio: ours / baseline,
    };
  },
};
