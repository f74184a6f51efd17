import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { MINUTE_MS } from "../../time.js";
import { type Driver, LockTimeout } from "../driver.js";
import type { Layout } from "../layout.js";
import { type Finding, isRefusal, refusal } from "./finding.js";
import { applyFixes, type Inspection, inspect, isContention, type RepairResult, RUN_PENDING_SQL } from "./repair.js";

const LONGEST_WAIT_MS = 15 * MINUTE_MS;
const QUIET_WAIT_MS = 10_000;
const LONGEST_PAUSE_MS = 500;

export interface Migration {
  /** The database as it was found. */
  before: Inspection;
  /** For the operator. */
  notices: string[];
}

function choose({ catalog, findings }: Inspection): Finding[] {
  const refused = findings.find(isRefusal);
  if (refused) throw refusal(refused);
  // Making the tables now would collide with those that are on their way.
  if (catalog.isBeingRestored && findings.some(({ fix }) => fix))
    throw new LockTimeout(new Error("A restore is running."));
  return findings;
}

function onFailure(finding: Finding): void {
  if (finding.stops === "start") throw refusal(finding);
}

function noticesOf({ fixed, remaining }: RepairResult): string[] {
  // Missing triggers are logged when they turn the cache off, so neither they nor outdated ones are repeated here.
  const isCacheOff = remaining.some(({ stops }) => stops === "cache");
  const reported = remaining
    .filter(({ stops, isPrecaution, isDeferred }) => !stops && !isPrecaution && !isDeferred)
    .filter(({ fix, notice }) => !fix || notice || !isCacheOff);
  return [
    ...fixed.flatMap(({ notice }) => notice ?? []),
    ...reported.map(({ problem, advice = RUN_PENDING_SQL }) => `${problem} ${advice}`),
  ];
}

async function migrateOnce(driver: Driver, layout: Layout): Promise<Migration> {
  let before = await inspect(driver, layout);
  // Outside a transaction, a look can straddle another process's migration.
  if (before.findings.some(isRefusal)) before = await inspect(driver, layout);
  const hasWork = choose(before).some(({ fix }) => fix);
  await driver.prepareToWrite?.();
  const outcome = hasWork
    ? await applyFixes(driver, layout, { choose, onFailure })
    : { fixed: [], remaining: before.findings };
  return { before, notices: noticesOf(outcome) };
}

/**
 * Adds what the layout needs, all or nothing, and drops no data. It waits for a lock in short tries, because the app's
 * own statements queue behind one that waits.
 */
export async function migrate(driver: Driver, layout: Layout, log: Logger): Promise<Migration> {
  const startMs = performance.now();
  for (let hasWarned = false; ; await sleep(Math.random() * LONGEST_PAUSE_MS)) {
    try {
      return await migrateOnce(driver, layout);
    } catch (error) {
      const waitedMs = performance.now() - startMs;
      if (!isContention(error) || waitedMs > LONGEST_WAIT_MS) throw error;
      if (hasWarned || waitedMs < QUIET_WAIT_MS) continue;
      log.warn("waiting to bring the database up to date: another session holds a lock, or a restore is running");
      hasWarned = true;
    }
  }
}
