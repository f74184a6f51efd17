import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Row } from "../scenario.js";
import { seededPlain } from "../seed/plain.js";
import { populationOf } from "../seed/population.js";
import type { Bench } from "../support/bench.js";
import { type Engine, type Place, withSql } from "../support/databases.js";
import { figure } from "../support/report.js";
import type { Contender, Route } from "./contenders.js";
import { chosenLoads, steadyRow, workText } from "./rows.js";
import type { Load } from "./serve.js";
import { startSide } from "./side-process.js";

export const KEYS_IN_USE = 100_000;
const LONGEST_VACUUM_WAIT_MS = 20_000;
const VACUUM_POLL_MS = 100;

export interface Match {
  contender: Contender;
  keyCount: number;
  /** `atLeast` is the target for our rate, as a multiple of plain's. */
  loads: (Load & { atLeast?: number })[];
}

function storedCounts(engine: Engine, location: string): Promise<{ usage: number; spent: number }> {
  return withSql(engine, location, async (query) => {
    const sum = async (column: string, from: string): Promise<number> =>
      Number((await query(`select sum(${column}) as total from ${from}`))[0]?.total ?? 0);
    return {
      usage: await sum("allowed", "pylon_key_usage where scope = ''"),
      spent: await sum("spent", "pylon_key_meters"),
    };
  });
}

/** A vacuum that our writes have set off would slow the baseline. */
function untilVacuumed(url: string): Promise<void> {
  return withSql("postgres", url, async (query) => {
    const endMs = performance.now() + LONGEST_VACUUM_WAIT_MS;
    const workers = "select 1 from pg_stat_activity where backend_type = 'autovacuum worker'";
    while (performance.now() < endMs && (await query(workers)).length > 0) await sleep(VACUUM_POLL_MS);
  });
}

/** Ours beside plain, taking turns row by row. It then checks that every verification was counted. */
export async function* compareWithPlain(
  bench: Bench,
  { contender, keyCount, loads }: Match,
  route: Route = (location) => location,
): AsyncIterable<Row> {
  const { engine, plan } = bench;
  const chosen = chosenLoads(plan.steady, loads);
  if (chosen.length === 0) return;
  const { listPath } = await populationOf(bench, keyCount);
  const plainPlace: Place = { engine, location: route(await seededPlain(bench, keyCount)) };
  const { script, database } = await contender.seed(bench, keyCount, route);
  const before = await storedCounts(engine, database);

  const plain = await startSide(bench, { name: "steady-plain", setup: plainPlace }, listPath);
  const ours = await startSide(bench, script, listPath);
  // The rest have their first use, which writes more, during the rows.
  const shortfall = ours.warmedKeys < keyCount ? ` (our warm-up reached ${figure(ours.warmedKeys)})` : "";
  for (const load of chosen) {
    if (engine === "postgres") await untilVacuumed(database);
    const plainFound = await plain.measure(load, plan.steady.baseline);
    const oursFound = await ours.measure(load, plan.steady.ours);
    yield steadyRow(workText(keyCount, contender.detail, load) + shortfall, oursFound, plainFound, load.atLeast);
  }
  await plain.close();
  const verified = await ours.close();

  const after = await storedCounts(engine, database);
  assert.equal(after.usage - before.usage, verified, "The usage stored is not the number of verifications.");
  if (contender.hasLimits) {
    assert.equal(after.spent - before.spent, verified, "The quota spent is not the number of verifications.");
  }
}
