import type { Scenario } from "../scenario.js";
import { compareWithPlain } from "../steady/compare.js";
import { APP } from "../steady/contenders.js";
import { MANY_CALLERS } from "../support/measure.js";
import { STORED_KEYS } from "./million.js";

export const steadyMillion: Scenario = {
  name: "steady-million",
  onRequest: "everywhere",
  run: (bench) =>
    compareWithPlain(bench, {
      contender: APP,
      keyCount: STORED_KEYS * bench.plan.scale,
      loads: [{ spread: "even", callers: MANY_CALLERS, atLeast: 0.5 }],
    }),
};
