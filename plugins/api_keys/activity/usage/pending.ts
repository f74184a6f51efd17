import { setTimeout as sleep } from "node:timers/promises";
import { describeFailure, type Journal, type Logger, PylonError, serialized } from "../../../../runtime/plugin-kit.js";
import type { TallyHint } from "../../rules/prepared-key.js";
import { type BatchDependencies, FEW_KEYS, UsageBatch } from "./batch.js";
import type { FailureLog } from "./failures.js";
import type { JournalPart } from "./journal-part.js";
import type { KeyRows } from "./key-rows.js";
import type { Tally } from "./tallies.js";

const INTERVAL_MS = 3000;
/** A large batch is written after this long, or sooner if its writing would otherwise end too late. */
const LONGEST_WAIT_OF_BATCH_MS = 30_000;
/** Short of the minute that is promised, since it is held by an estimate. */
const WRITTEN_WITHIN_MS = 50_000;
/** Until a large batch has been timed. */
const ASSUMED_MS_PER_KEY = 0.25;
/** Between two transactions of a batch that is in no hurry, requests get the event loop for this long. */
const PAUSE_MS = 2;
const LONGEST_BACKPRESSURE_MS = 100;
/** At this many times its size, the database has long taken no writes, and statistics are dropped rather than memory. */
const MOST_OVERFLOW = 4;
/** For other processes. Jobs finish whatever outlasts these. A row is most often held to write usage too. */
const LONGEST_WAIT_MS = { forRows: 500, forJournal: 30_000 };
const POLL_MS = 25;

export interface PendingDependencies extends Omit<BatchDependencies, "onTakenOver"> {
  keyRows: KeyRows;
  failures: FailureLog;
  log: Logger;
  /** A batch of this size is written at once. */
  batchBytes: number;
}

/** Resolves to whether the wait ended in time. */
async function poll(mustWait: () => Promise<boolean>, longestMs: number): Promise<boolean> {
  const endMs = performance.now() + longestMs;
  while (await mustWait()) {
    if (performance.now() >= endMs) return false;
    await sleep(POLL_MS);
  }
  return true;
}

function journalStillUnwritten(): PylonError {
  return new PylonError(
    "DATABASE_UNAVAILABLE",
    "A job took over some of this process's key usage, and has yet to write it.",
    {
      hint: "Nothing is lost: any process that runs jobs will finish it.",
    },
  );
}

/**
 * The usage that this process has yet to write, and when it does. With few keys in use, all of it is written at each
 * interval. With many, an interval only saves it to a journal, and each key is written once for all its requests.
 */
export class PendingUsage {
  private readonly batchDeps: BatchDependencies;
  /** Journals of this process that another is writing. */
  private readonly takenOver = new Set<Journal<JournalPart>>();
  private filling: UsageBatch;
  private intervalsOfFilling = 0;
  /** The batch before, until all of it is written. */
  private closed: UsageBatch | undefined;
  /** 0 until enough of it has been written to tell the pace. */
  private keysLeftInClosed = 0;
  /** Keys that are written at the next interval however many others wait. */
  private hurried = new Set<string>();
  private writeMsPerKey = ASSUMED_MS_PER_KEY;
  private waitingForWrite = 0;
  private background: Promise<void> | undefined;
  private recovery: Promise<void> | undefined;
  private interval: Promise<void> | undefined;
  private readonly timer = setInterval(() => this.onInterval(), INTERVAL_MS).unref();

  constructor(private readonly deps: PendingDependencies) {
    this.batchDeps = { ...deps, onTakenOver: (journal) => this.takenOver.add(journal) };
    this.filling = new UsageBatch(this.batchDeps);
  }

  get isTrailing(): boolean {
    return this.filling.isLarge || this.closed?.isLarge === true;
  }

  /** Returns whether `hint` has changed. */
  add(tally: Tally, hint: TallyHint): boolean {
    const { fullness } = this;
    if (fullness >= 1 && !this.closed) this.writeInBackground();
    return fullness < MOST_OVERFLOW && this.filling.tallies.add(tally, hint);
  }

  hurry(keyId: string): void {
    this.hurried.add(keyId);
  }

  /** 0 for a key with no use here. */
  lastUsedAtMs(keyId: string): number {
    return (
      this.filling.tallies.lastUsedAtMs(keyId) ||
      this.closed?.tallies.lastUsedAtMs(keyId) ||
      this.deps.keyRows.lastUsedAtMs(keyId)
    );
  }

  backpressure(): Promise<void> | undefined {
    const excess = this.pressure - 1;
    return excess > 0 ? sleep(Math.min(1, 4 * excess) * LONGEST_BACKPRESSURE_MS) : undefined;
  }

  /** Writes all that was counted before the call. If that fails, it rejects, and the counts are kept. */
  async flush(): Promise<void> {
    const { keyRows } = this.deps;
    await this.writeNow();
    // It may be this process's own, if it was frozen or its clock jumped.
    await this.recovery;
    for (const journal of this.takenOver) {
      const isWritten = await poll(() => journal.exists(), LONGEST_WAIT_MS.forJournal);
      // Even if it is not, or every later flush would wait for a job that may not be tried again for an hour.
      this.takenOver.delete(journal);
      if (!isWritten) throw journalStillUnwritten();
    }
    await poll(() => keyRows.catchUp().then(() => keyRows.isBehind), LONGEST_WAIT_MS.forRows);
  }

  /** Before a report. Under load it writes only the key that the report is about, and what must not trail. */
  async catchUp(keyId?: string): Promise<void> {
    if (keyId !== undefined) this.hurry(keyId);
    await (this.isTrailing ? this.writeUrgent() : this.writeNow()).catch(this.warn);
  }

  /** Writes a journal that has been abandoned. */
  recover(journal: Journal<JournalPart>): Promise<void> {
    this.recovery = UsageBatch.recover(this.batchDeps, journal).then((batch) => batch.writeAll());
    return this.recovery.finally(() => {
      this.recovery = undefined;
    });
  }

  async close(): Promise<void> {
    this.waitingForWrite++;
    await this.interval;
    // In case the process is killed while it writes.
    await this.saveWaitingBatches().catch(this.warn);
    await this.flush().catch((error: unknown) =>
      this.deps.log.warn(
        { error: describeFailure(error) },
        "could not write key usage before closing; what no journal holds is lost",
      ),
    );
    clearInterval(this.timer);
    await this.interval;
    await this.background;
  }

  private async writeNow(): Promise<void> {
    this.waitingForWrite++;
    try {
      await this.writeEverything();
      await this.writeUrgent();
    } finally {
      this.waitingForWrite--;
    }
  }

  private get fullness(): number {
    return this.filling.tallies.bytes / this.deps.batchBytes;
  }

  /** 1 when it is time to write the batch that is filling. */
  private get ripeness(): number {
    const ageMs = this.intervalsOfFilling * INTERVAL_MS;
    const writeMs = (this.keysLeftInClosed + this.filling.tallies.keyCount) * this.writeMsPerKey;
    return Math.max(ageMs / LONGEST_WAIT_OF_BATCH_MS, (ageMs + writeMs) / WRITTEN_WITHIN_MS);
  }

  /** Over 1 when the next batch is due, by its size or its age, and the last is still being written. */
  private get pressure(): number {
    return Math.max(this.fullness, this.closed?.isLarge ? this.ripeness : 0);
  }

  private onInterval(): void {
    this.intervalsOfFilling++;
    this.interval ??= this.saveWaitingBatches()
      .then((keysUsed) => {
        // A write that failed is tried again.
        const isDue = this.closed || this.ripeness >= 1;
        if (isDue || keysUsed <= FEW_KEYS) this.writeInBackground();
        return this.writeUrgent();
      })
      .catch(this.warn)
      .finally(() => {
        this.interval = undefined;
      });
  }

  /** Resolves to how many keys have been used since the last time, if they are many. */
  private async saveWaitingBatches(): Promise<number> {
    const { closed, filling } = this;
    if (closed?.isLarge) await closed.save();
    return filling.isLarge || closed?.isLarge ? filling.save() : 0;
  }

  private writeInBackground(): void {
    this.background ??= this.writeEverything()
      .catch(this.warn)
      .finally(() => {
        this.background = undefined;
      });
  }

  private readonly writeEverything = serialized(async () => {
    await this.writeClosed();
    this.intervalsOfFilling = 0;
    if (this.filling.tallies.keyCount === 0) return;
    [this.closed, this.filling] = [this.filling, new UsageBatch(this.batchDeps)];
    await this.writeClosed();
  });

  private async writeClosed(): Promise<void> {
    const startMs = performance.now();
    const keyCount = this.closed?.tallies.keyCount ?? 0;
    await this.closed?.writeAll((keysDone) => {
      if (keysDone > FEW_KEYS) {
        this.writeMsPerKey = (performance.now() - startMs) / keysDone;
        this.keysLeftInClosed = keyCount - keysDone;
      }
      const isRelaxed = this.waitingForWrite === 0 && this.pressure < 0.5 && this.isTrailing;
      return isRelaxed ? sleep(PAUSE_MS) : undefined;
    });
    [this.closed, this.keysLeftInClosed] = [undefined, 0];
  }

  private readonly writeUrgent = serialized(async () => {
    const { keyRows, failures } = this.deps;
    const { hurried, closed, filling } = this;
    this.hurried = new Set();
    try {
      await closed?.writeKeys(hurried);
      await filling.writeKeys(hurried);
    } catch (error) {
      for (const keyId of hurried) this.hurry(keyId);
      throw error;
    }
    await keyRows.catchUp();
    await failures.write();
  });

  private readonly warn = (error: unknown): void => {
    this.deps.log.warn({ error: describeFailure(error) }, "could not write key usage; will try again");
  };
}
