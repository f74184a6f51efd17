import type { Row, Scenario } from "../scenario.js";
import { populationOf } from "../seed/population.js";
import { seededRival } from "../seed/rival.js";
import { KEYS_IN_USE } from "../steady/compare.js";
import { chosenLoads, speedText, workText } from "../steady/rows.js";
import type { Load } from "../steady/serve.js";
import { startSide } from "../steady/side-process.js";
import type { Place } from "../support/databases.js";
import { CALLER_COUNTS } from "../support/measure.js";

const LOADS = CALLER_COUNTS.map((callers): Load => ({ spread: "even", callers }));

/** Better Auth alone. Our side of the same work is in `steady`. */
export const steadyRival: Scenario = {
  name: "steady-rival",
  async *run(bench): AsyncIterable<Row> {
    const { engine, plan } = bench;
    const loads = chosenLoads(plan.steady, LOADS);
    if (loads.length === 0) return;
    const keyCount = KEYS_IN_USE * plan.scale;
    const { listPath } = await populationOf(bench, keyCount);
    const setup: Place = { engine, location: await seededRival(bench, keyCount) };
    const rival = await startSide(bench, { name: "steady-rival", setup }, listPath);
    for (const load of loads) {
      const found = await rival.measure(load, plan.steady.baseline);
      yield { work: workText(keyCount, "", load), baseline: speedText(found, "Better Auth") };
    }
    await rival.close();
  },
};
