import type { Row, Scenario } from "../scenario.js";
import { compareWithPlain, KEYS_IN_USE, type Match } from "../steady/compare.js";
import { STORE_WITH_OWNERS } from "../steady/contenders.js";
import type { Bench } from "../support/bench.js";
import { MANY_CALLERS, SPREADS } from "../support/measure.js";

export function ownersMatch({ plan }: Bench): Match {
  const loads = SPREADS.map((spread) => ({ spread, callers: MANY_CALLERS, atLeast: 3 }));
  return { contender: STORE_WITH_OWNERS, keyCount: KEYS_IN_USE * plan.scale, loads };
}

export const steadyOwners: Scenario = {
  name: "steady-owners",
  async *run(bench): AsyncIterable<Row> {
    if (bench.engine === "postgres") yield* compareWithPlain(bench, ownersMatch(bench));
  },
};
