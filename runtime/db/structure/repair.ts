import { PylonError } from "../../errors.js";
import { redact } from "../../redact.js";
import { type Driver, type Execute, LockTimeout, MissingObject, TransactionConflict } from "../driver.js";
import type { Layout } from "../layout.js";
import { TransactionAttempt } from "../transaction.js";
import { type Catalog, readCatalog } from "./catalog.js";
import { compareByTopic } from "./compare.js";
import type { Finding } from "./finding.js";

/** A fix can bring another to light, as a new table does its default grants. */
const MAX_ROUNDS = 3;

export const RUN_PENDING_SQL = "Have the tables' owner run the SQL that `pylon-keys schema --pending` prints.";

export interface Inspection {
  catalog: Catalog;
  findings: Finding[];
  /** Whether the triggers were looked at, and nothing can keep a change out of the log. */
  isChangeLogReliable: boolean;
}

export interface RepairResult {
  fixed: Finding[];
  /** What is still wrong. A fix that failed has the reason in its `advice`. */
  remaining: Finding[];
}

export interface RepairOptions {
  /** Which findings to fix. It may throw, to undo everything. */
  choose(inspection: Inspection): Finding[];
  /** Hears of a fix that failed and was undone. It may throw, too. */
  onFailure?(finding: Finding): void;
}

export async function inspect(driver: Driver, layout: Layout, execute: Execute = driver.read): Promise<Inspection> {
  const { dialect } = driver;
  const catalog = await readCatalog(dialect, execute);
  const byTopic = compareByTopic({ dialect, layout, catalog });
  const findings = Object.values(byTopic).flat();
  const isChangeLogReliable = byTopic.triggers !== undefined && !findings.some(({ stops }) => stops === "cache");
  return { catalog, findings, isChangeLogReliable };
}

/** Another session was in the way, so the same attempt may work later. */
export function isContention(error: unknown): boolean {
  return error instanceof LockTimeout || error instanceof TransactionConflict;
}

function explainFailure(finding: Finding, error: unknown): Finding {
  const code = error instanceof PylonError && !(error instanceof MissingObject) ? error.code : undefined;
  if (code === "DATABASE_UNAVAILABLE" || isContention(error)) throw error;
  if (code === "CONFLICT" && finding.ifDuplicates) return { ...finding, ...finding.ifDuplicates };
  const { message } = ((error as Error).cause ?? error) as Error;
  return { ...finding, advice: `This process could not mend that: ${redact(message)}. ${RUN_PENDING_SQL}` };
}

/** Applies fixes in one transaction, which processes take in turns. One that this role may not apply is passed over. */
export async function applyFixes(
  driver: Driver,
  layout: Layout,
  { choose, onFailure }: RepairOptions,
): Promise<RepairResult> {
  const attempt = new TransactionAttempt(driver, "migration");
  const tried = new Map<string, Finding>();
  const applied: Finding[] = [];
  try {
    let inspection = await inspect(driver, layout, attempt.execute);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const chosen = choose(inspection).filter(({ fix, problem }) => fix && !tried.has(problem));
      if (chosen.length === 0) break;
      for (const finding of chosen) {
        try {
          await attempt.step(async () => {
            for (const statement of finding.fix ?? []) await attempt.execute(statement);
          });
          tried.set(finding.problem, finding);
          applied.push(finding);
        } catch (error) {
          const failed = explainFailure(finding, error);
          tried.set(finding.problem, failed);
          onFailure?.(failed);
        }
      }
      inspection = await inspect(driver, layout, attempt.execute);
    }
    await attempt.commit();
    const problems = new Set(inspection.findings.map(({ problem }) => problem));
    return {
      // Postgres accepts a REVOKE from a role that has no right to it, and does nothing.
      fixed: applied.filter(({ problem }) => !problems.has(problem)),
      remaining: inspection.findings.map((finding) => tried.get(finding.problem) ?? finding),
    };
  } catch (error) {
    await attempt.rollBack();
    throw error;
  }
}
