import type { Bench } from "./support/bench.js";
import type { Engine } from "./support/databases.js";

export interface Row {
  work: string;
  ours?: string;
  baseline?: string;
  ratio?: number;
  target?: { text: string; met: boolean };
}

/** One piece of work, run once for each database. A wrong answer throws; a missed target is only reported. */
export interface Scenario {
  name: string;
  /** Where it is too slow for the usual run. It then needs `--only`, or `--database` if this names one. */
  onRequest?: Engine | "everywhere";
  run(bench: Bench): AsyncIterable<Row>;
}
