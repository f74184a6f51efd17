import type { Logger } from "pino";
import { describeFailure } from "../redact.js";
import { type Clock, HOUR_MS, MINUTE_MS, SECOND_MS } from "../time.js";
import type { Claim, JobUpdate } from "./claims.js";
import { type JobKind, Postponed } from "./kind.js";

const DEFAULT_RETRY_DELAYS_MS = [10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, HOUR_MS];
/** Attempts beyond the retries. They end a job that takes its process down each time. */
const MAX_INTERRUPTIONS = 3;

interface AttemptParts {
  log: Logger;
  now: Clock;
  pauseKind(pauseMs: number): void;
}

export function recurringId(kind: string): string {
  return `every:${kind}`;
}

/** Runs a claimed job, and resolves to what becomes of its row. Never rejects. */
export async function attemptJob(
  { log, now, pauseKind }: AttemptParts,
  kind: JobKind,
  claim: Claim,
): Promise<JobUpdate> {
  const { id, attempt } = claim;
  const everyMs = id === recurringId(kind.kind) ? kind.everyMs : undefined;
  const retryDelaysMs = kind.retryDelaysMs ?? (everyMs === undefined ? DEFAULT_RETRY_DELAYS_MS : []);
  try {
    if (attempt > 1 + retryDelaysMs.length + MAX_INTERRUPTIONS) throw new Error("It was interrupted too many times.");
    await kind.run(JSON.parse(claim.payload), { id, attempt });
  } catch (error) {
    const facts = { job: id, kind: kind.kind, attempt };
    if (error instanceof Postponed) {
      log.info({ ...facts, reason: error.message, retryInMs: error.delayMs }, "a job was postponed");
      if (error.pauseMs > 0) pauseKind(error.pauseMs);
      return { runAtMs: now() + error.delayMs, claimId: null, attempts: attempt - 1 };
    }
    const failure = { ...facts, error: describeFailure(error) };
    const retryInMs = retryDelaysMs[attempt - 1];
    if (retryInMs !== undefined) {
      log.warn({ ...failure, retryInMs }, "a job failed, and will be tried again");
      return { runAtMs: Math.ceil(now() + retryInMs), claimId: null };
    }
    if (everyMs !== undefined) log.error(failure, "a recurring job failed, and waits for its next turn");
    else log.error(failure, "a job failed, and was given up");
  }
  return everyMs === undefined ? "delete" : { runAtMs: now() + everyMs, claimId: null, attempts: 0 };
}
