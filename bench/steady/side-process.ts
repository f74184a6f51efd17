import type { Bench } from "../support/bench.js";
import type { Window } from "../support/measure.js";
import { startChild } from "../support/processes.js";
import type { Command, Load, Measurement, Opening, Tally } from "./serve.js";

/** A script in `children/` that calls `serveRows`, and what it needs to open its side. */
export interface SideScript<Setup = object> {
  name: string;
  setup: Setup;
}

export interface SideProcess {
  /** How many keys the warm-up reached. */
  warmedKeys: number;
  measure(load: Load, window: Window): Promise<Measurement>;
  /** Closes the side and waits for its process to end. Gives the number of its verifications. */
  close(): Promise<number>;
}

let profileCount = 0;

function profileFlags({ engine, plan }: Bench, name: string): string[] {
  const { profileFolder } = plan.steady;
  if (!profileFolder) return [];
  const file = `${name}-${engine}-${++profileCount}.cpuprofile`;
  return ["--cpu-prof", `--cpu-prof-dir=${profileFolder}`, `--cpu-prof-name=${file}`];
}

/** Starts a side in a process of its own, so that its memory and stalls are its own, and waits for its warm-up. */
export async function startSide(bench: Bench, { name, setup }: SideScript, listPath: string): Promise<SideProcess> {
  const child = startChild(name, profileFlags(bench, name));
  const warmUp = await child.ask<Tally>({ setup, listPath, plan: bench.plan.steady } satisfies Opening<object>);
  return {
    warmedKeys: warmUp.verified,
    measure: (load, window) => child.ask({ load, window } satisfies Command),
    async close(): Promise<number> {
      const { verified } = await child.ask<Tally>({ close: true } satisfies Command);
      await child.ended;
      return verified;
    },
  };
}
