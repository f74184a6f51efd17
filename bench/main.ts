import { resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import type { Scenario } from "./scenario.js";
import { SCENARIOS } from "./scenarios/index.js";
import { Bench } from "./support/bench.js";
import { ENGINES, type Engine } from "./support/databases.js";
import { CALLER_COUNTS, FULL, type Plan, QUICK, SPREADS, type Spread } from "./support/measure.js";
import { formatHeader, formatRow } from "./support/report.js";

const NAMES = SCENARIOS.map(({ name }) => name);

interface Flags {
  only?: string[];
  database?: Engine;
  quick?: boolean;
  seconds?: number;
  callers?: string;
  spread?: Spread;
  profile?: string;
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (Number.isFinite(seconds) && seconds > 0) return seconds;
  throw new InvalidArgumentError("Give a number above 0.");
}

const program = new Command("npm run bench --")
  .description("Measure the compiled product beside a plain SHA-256 lookup and Better Auth's API-key plugin.")
  .option("--only <names...>", `some of: ${NAMES.join(", ")}`)
  .addOption(new Option("--database <engine>", "one database").choices(ENGINES))
  .option("--quick", "a smoke run, whose figures mean little")
  .option("--seconds <seconds>", "how long our side of a steady row runs", parseSeconds)
  .addOption(new Option("--callers <count>", "only these steady rows").choices(CALLER_COUNTS.map(String)))
  .addOption(new Option("--spread <spread>", "only these steady rows").choices(SPREADS))
  .option("--profile <folder>", "write a CPU profile of each side of the steady rows")
  .parse();
const flags = program.opts<Flags>();
const only = flags.only?.flatMap((names) => names.split(","));
const unknown = only?.find((name) => !NAMES.includes(name));
if (unknown !== undefined) program.error(`error: No scenario is named "${unknown}". Choose from ${NAMES.join(", ")}.`);

function isChosen({ name, onRequest }: Scenario, engine: Engine): boolean {
  if (only) return only.includes(name);
  if (onRequest === "everywhere") return false;
  return engine !== onRequest || engine === flags.database;
}

// Servers and temporary files are cleared away at exit, which a signal would skip.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(1));

const usual = flags.quick ? QUICK : FULL;
const plan: Plan = {
  ...usual,
  steady: {
    ...usual.steady,
    ours: { ...usual.steady.ours, ms: flags.seconds ? flags.seconds * 1000 : usual.steady.ours.ms },
    callers: flags.callers ? Number(flags.callers) : undefined,
    spread: flags.spread,
    profileFolder: flags.profile && resolve(flags.profile),
  },
};
console.log(formatHeader(plan));
for (const engine of flags.database ? [flags.database] : ENGINES) {
  const bench = new Bench(engine, plan);
  try {
    for (const scenario of SCENARIOS.filter((each) => isChosen(each, engine))) {
      for await (const row of scenario.run(bench)) console.log(formatRow(engine, row));
    }
  } finally {
    await bench.close();
  }
}
console.log(`\nTook ${Math.round(process.uptime())} s.`);
