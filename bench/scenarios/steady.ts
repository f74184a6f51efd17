import type { Scenario } from "../scenario.js";
import { compareWithPlain, KEYS_IN_USE, type Match } from "../steady/compare.js";
import { APP } from "../steady/contenders.js";
import type { Bench } from "../support/bench.js";
import { CALLER_COUNTS, SPREADS } from "../support/measure.js";

const TARGETS = { sqlite: { 1: 1.2, 64: 4 }, postgres: { 1: 0.85, 64: 8 } };

export function appMatch({ engine, plan }: Bench): Match {
  const loads = SPREADS.flatMap((spread) =>
    CALLER_COUNTS.map((callers) => ({ spread, callers, atLeast: TARGETS[engine][callers] })),
  );
  return { contender: APP, keyCount: KEYS_IN_USE * plan.scale, loads };
}

export const steady: Scenario = { name: "steady", run: (bench) => compareWithPlain(bench, appMatch(bench)) };
