import { Command, Option } from "commander";
import type { Scenario } from "./scenario.js";
import { SCENARIOS } from "./scenarios/index.js";
import { Bench } from "./support/bench.js";
import { ENGINES, type Engine } from "./support/databases.js";
import { FULL, QUICK } from "./support/measure.js";
import { formatHeader, formatRow } from "./support/report.js";

const NAMES = SCENARIOS.map(({ name }) => name);

const program = new Command("npm run bench --")
  .description("Measure the compiled product beside Better Auth's API-key plugin.")
  .option("--only <names...>", `some of: ${NAMES.join(", ")}`)
  .addOption(new Option("--database <engine>", "one database").choices(ENGINES))
  .option("--quick", "a smoke run, whose figures mean little")
  .parse();
const flags = program.opts<{ only?: string[]; database?: Engine; quick?: boolean }>();
const only = flags.only?.flatMap((names) => names.split(","));
const unknown = only?.find((name) => !NAMES.includes(name));
if (unknown !== undefined) program.error(`error: No scenario is named "${unknown}". Choose from ${NAMES.join(", ")}.`);

function isChosen({ name, onRequest }: Scenario, engine: Engine): boolean {
  if (only) return only.includes(name);
  return engine !== onRequest || engine === flags.database;
}

// Servers and temporary files are cleared away at exit, which a signal would skip.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(1));

const plan = flags.quick ? QUICK : FULL;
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
