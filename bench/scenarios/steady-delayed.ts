import type { DelayJob } from "../children/delay-proxy.js";
import type { Row, Scenario } from "../scenario.js";
import { compareWithPlain } from "../steady/compare.js";
import type { Route } from "../steady/contenders.js";
import { withSql } from "../support/databases.js";
import { rate } from "../support/measure.js";
import { startChild } from "../support/processes.js";
import { figure } from "../support/report.js";
import { appMatch } from "./steady.js";
import { limitsMatch } from "./steady-limits.js";
import { ownersMatch } from "./steady-owners.js";

const DELAY_MS = 1;

function roundTripMs(url: string, ms: number): Promise<number> {
  return withSql(
    "postgres",
    url,
    async (query) => 1000 / (await rate(async () => void (await query("select 1")), 1, { ms })),
  );
}

/** Both sides reach Postgres through a proxy, as if it were on another machine. */
export const steadyDelayed: Scenario = {
  name: "steady-delayed",
  onRequest: "everywhere",
  async *run(bench): AsyncIterable<Row> {
    if (bench.engine !== "postgres") return;
    const direct = await bench.database("round_trip");
    const proxy = startChild("delay-proxy");
    try {
      const job: DelayJob = { port: Number(new URL(direct).port), delayMs: DELAY_MS };
      const { port } = await proxy.ask<{ port: number }>(job);
      const route: Route = (url) => Object.assign(new URL(url), { port: String(port) }).href;
      yield {
        work: `For scale: a bare \`select 1\` through a proxy that adds ${DELAY_MS} ms`,
        ours: `${figure(await roundTripMs(route(direct), bench.plan.roundMs))} ms`,
        baseline: `${figure(await roundTripMs(direct, bench.plan.roundMs))} ms direct`,
      };
      for (const match of [appMatch(bench), ownersMatch(bench), limitsMatch(bench)]) {
        const withoutRatios = match.loads.map(({ spread, callers }) => ({ spread, callers }));
        for await (const row of compareWithPlain(bench, { ...match, loads: withoutRatios }, route)) {
          yield { ...row, work: `${row.work}, ${DELAY_MS} ms away` };
        }
      }
    } finally {
      proxy.kill();
    }
  },
};
