import type { Scenario } from "../scenario.js";
import { compareWithPlain, type Match } from "../steady/compare.js";
import { APP_WITH_LIMITS } from "../steady/contenders.js";
import type { Bench } from "../support/bench.js";
import { MANY_CALLERS } from "../support/measure.js";

export function limitsMatch({ engine, plan }: Bench): Match {
  const atLeast = engine === "postgres" ? 1 : undefined;
  return {
    contender: APP_WITH_LIMITS,
    keyCount: plan.hotKeys,
    loads: [{ spread: "even", callers: MANY_CALLERS, atLeast }],
  };
}

export const steadyLimits: Scenario = {
  name: "steady-limits",
  run: (bench) => compareWithPlain(bench, limitsMatch(bench)),
};
