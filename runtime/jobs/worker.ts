import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { withDeadline } from "../concurrency.js";
import type { Database } from "../db/database.js";
import type { Transaction } from "../db/transaction.js";
import type { Turn } from "../db/turn.js";
import { describeFailure } from "../redact.js";
import { type Clock, SECOND_MS } from "../time.js";
import { attemptJob, recurringId } from "./attempt.js";
import { type Claim, type JobUpdate, writeChanges } from "./claims.js";
import type { Lane } from "./lane.js";
import { findDueKinds, insertJobs, storePause } from "./table.js";

const POLL_INTERVAL_MS = SECOND_MS;
const CLOSE_WAIT_MS = 2 * SECOND_MS;
const LOCKED_ROW_WAIT_MS = 10;
const RENEWALS_PER_LEASE = 3;
/** A lease that waited behind mutations could lapse, and its job run twice. A process has one such write at a time. */
const BOOKKEEPING: Turn = { customer: "jobs", isUrgent: true };

/** Runs jobs, with a lane for each kind. Each poll stores outcomes, renews leases and claims, in one transaction. */
export class Worker {
  readonly lanes = new Map<string, Lane>();
  private state: "open" | "closing" | "closed" = "open";
  private poller: NodeJS.Timeout | undefined;
  private lastPoll: Promise<unknown> = Promise.resolve();
  private waitingPoll: Promise<boolean> | undefined;
  /** Without it, the waiting poll only writes. */
  private shouldClaim = false;
  private isInOutage = false;
  /** What the next poll must write. */
  private readonly unwritten = new Map<Claim, { lane: Lane; change: JobUpdate | "renew" }>();
  private readonly unwrittenPauses = new Map<Lane, number>();

  constructor(private readonly parts: { db: Database; log: Logger; now: Clock }) {}

  start(): void {
    if (this.state !== "open") return;
    this.poller ??= setInterval(() => this.wake(), POLL_INTERVAL_MS).unref();
    this.wake();
  }

  /** Looks for due jobs, if it was started. */
  wake(): void {
    if (this.poller && this.state === "open") void this.pollQuietly();
  }

  /** Resolves once other processes can know. */
  pause(lane: Lane, pauseMs: number): Promise<void> {
    lane.pauseEndMs = Math.max(lane.pauseEndMs, Math.ceil(this.parts.now() + pauseMs));
    this.unwrittenPauses.set(lane, lane.pauseEndMs);
    // A timer can fire a moment early by the clock.
    setTimeout(() => this.wake(), pauseMs + 5).unref();
    return this.pollQuietly();
  }

  async runDue(): Promise<void> {
    while (this.state === "open") {
      const wasIdle = this.running().length === 0 && this.unwritten.size === 0;
      const mayHaveMore = await this.poll({ claims: true });
      const running = this.running();
      if (running.length > 0) await Promise.race(running);
      // An outcome that is still unwritten waits for a row that someone else holds.
      else if (this.unwritten.size > 0 && !mayHaveMore) await sleep(LOCKED_ROW_WAIT_MS);
      else if (wasIdle && !mayHaveMore) return;
    }
  }

  async close(): Promise<void> {
    if (this.state !== "open") return;
    this.state = "closing";
    clearInterval(this.poller);
    const drained = this.lastPoll.then(() => Promise.all(this.running())).then(() => this.pollQuietly());
    await withDeadline(drained, CLOSE_WAIT_MS, () => new Error()).catch(() =>
      this.parts.log.warn({ jobs: this.running().length }, "closing with jobs unfinished; they will run again"),
    );
    this.state = "closed";
  }

  private running(): Promise<void>[] {
    return [...this.lanes.values()].flatMap((lane) => [...lane.running.values()]);
  }

  private async pollQuietly(): Promise<void> {
    await this.poll({ claims: this.poller !== undefined }).catch((error: unknown) => this.reportOutage(error));
  }

  /** Polls run one at a time, and a call joins one that has yet to begin. Resolves to whether it found jobs to run. */
  private poll({ claims }: { claims: boolean }): Promise<boolean> {
    this.shouldClaim ||= claims;
    // A turn of the event loop in between, or a backlog on SQLite would shut out requests.
    this.waitingPoll ??= this.lastPoll
      .then(() => new Promise(setImmediate))
      .then(() => {
        const shouldClaim = this.shouldClaim && this.state === "open";
        this.waitingPoll = undefined;
        this.shouldClaim = false;
        return this.state !== "closed" && this.pollOnce(shouldClaim);
      });
    this.lastPoll = this.waitingPoll.catch(() => undefined);
    return this.waitingPoll;
  }

  private async pollOnce(shouldClaim: boolean): Promise<boolean> {
    const { db, log } = this.parts;
    if (shouldClaim) await this.addRecurringRows();
    let madeProgress = false;
    if (
      this.unwritten.size > 0 ||
      this.unwrittenPauses.size > 0 ||
      (shouldClaim && (await this.dueLanes()).length > 0)
    ) {
      const batches = await db.transaction(
        async (tx) => {
          await this.writeUnwritten(tx);
          // Read again, for the jobs that were added while this waited for its turn.
          const claimed = [];
          for (const lane of shouldClaim ? await this.dueLanes(tx) : [])
            claimed.push({ lane, ...(await lane.claim(tx)) });
          return claimed;
        },
        "locking",
        BOOKKEEPING,
      );
      for (const { lane, claims, hasMore } of batches) {
        for (const claim of claims) this.run(lane, claim);
        if (hasMore) this.wake();
        madeProgress ||= hasMore || claims.length > 0;
      }
    }
    if (this.isInOutage) log.info("background jobs are running again");
    this.isInOutage = false;
    return madeProgress;
  }

  private async addRecurringRows(): Promise<void> {
    const lanes = [...this.lanes.values()].filter((lane) => lane.needsRecurringRow);
    if (lanes.length === 0) return;
    const runAtMs = this.parts.now();
    const jobs = lanes.map(({ kind: { kind } }) => ({ id: recurringId(kind), kind, payload: null, runAtMs }));
    await this.parts.db.transaction((tx) => insertJobs(tx, jobs, runAtMs), "locking");
    for (const lane of lanes) lane.needsRecurringRow = false;
  }

  private async dueLanes(tx?: Transaction): Promise<Lane[]> {
    const open = [...this.lanes.values()].filter((lane) => lane.canStartMore && this.state === "open");
    const kinds = await findDueKinds(
      (tx ?? this.parts.db).sql,
      open.map(({ due }) => due),
    );
    return open.filter(({ kind }) => kinds.includes(kind.kind));
  }

  private async writeUnwritten(tx: Transaction): Promise<void> {
    const { db, now } = this.parts;
    const [pauses, entries] = [[...this.unwrittenPauses], [...this.unwritten]];
    for (const [lane, endMs] of pauses) {
      // A role that may only read the meta table still runs jobs. Its other processes learn of the pause for themselves.
      await tx.step(() => storePause(tx, lane.kind.kind, endMs)).catch(() => undefined);
    }
    const changes = new Map<Claim, JobUpdate>(
      entries.map(([claim, { lane, change }]) => [
        claim,
        change === "renew" ? { runAtMs: now() + lane.leaseMs } : change,
      ]),
    );
    const blocked = await writeChanges(db, tx, changes);
    tx.afterCommit(() => {
      for (const [lane, endMs] of pauses)
        if (this.unwrittenPauses.get(lane) === endMs) this.unwrittenPauses.delete(lane);
      for (const [claim, entry] of entries) {
        if (blocked.has(claim) || this.unwritten.get(claim) !== entry) continue;
        this.unwritten.delete(claim);
        if (entry.change !== "renew") entry.lane.heldIds.delete(claim.id);
      }
    });
  }

  private run(lane: Lane, claim: Claim): void {
    const { log, now } = this.parts;
    const write = (change: JobUpdate | "renew"): void => {
      this.unwritten.set(claim, { lane, change });
      void this.pollQuietly();
    };
    const renewal = setInterval(write, lane.leaseMs / RENEWALS_PER_LEASE, "renew").unref();
    const pauseKind = (pauseMs: number): void => void this.pause(lane, pauseMs);
    const attempt = attemptJob({ log, now, pauseKind }, lane.kind, claim).then((change) => {
      clearInterval(renewal);
      lane.running.delete(claim);
      write(change);
    });
    lane.heldIds.add(claim.id);
    lane.running.set(claim, attempt);
  }

  private reportOutage(error: unknown): void {
    if (this.isInOutage || this.state === "closed") return;
    this.isInOutage = true;
    this.parts.log.warn({ error: describeFailure(error) }, "background jobs cannot use the database; will keep trying");
  }
}
