import { setTimeout as sleep } from "node:timers/promises";
import type { SqliteFile } from "./file.js";

const WORK_MS = { beforeCheckpoints: 60, beforeWaiting: 300 };
/**
 * SQLite has no queue for its lock: another process tries about 60 times in its usual 5 seconds. With the lock free for
 * a quarter of the time, it all but never fails.
 */
const REST_PER_WORK = 1 / 3;
const SHORTEST_SLEEP_MS = 1;

/** Spaces out a long run of bulk transactions, so that the WAL stays small and other processes get the write lock. */
export class BulkPace {
  /** Since the WAL last started afresh. It stands in for the size of the WAL, which SQLite does not tell. */
  private workMs = 0;
  private restEndsMs = 0;

  constructor(private readonly file: Pick<SqliteFile, "checkpointer" | "ensureCurrent">) {}

  /** Call it before a transaction. */
  async wait(): Promise<void> {
    await this.checkpointIfDue();
    const restMs = this.restEndsMs - performance.now();
    if (restMs >= SHORTEST_SLEEP_MS) await sleep(restMs);
  }

  /** Call it after one. A rest that was too short for a timer is carried over. */
  count(beganAtMs: number): void {
    const workMs = performance.now() - beganAtMs;
    this.workMs += workMs;
    this.restEndsMs = Math.max(this.restEndsMs, beganAtMs) + workMs * (1 + REST_PER_WORK);
  }

  /** The WAL starts afresh only once a checkpoint has reached its end, so now and then bulk writes wait for one. */
  private async checkpointIfDue(): Promise<void> {
    const { checkpointer } = this.file;
    if (this.workMs < WORK_MS.beforeCheckpoints || !checkpointer?.isUsable) return;
    this.file.ensureCurrent();
    const underWay = checkpointer.run();
    if (this.workMs < WORK_MS.beforeWaiting) return;
    await underWay;
    await checkpointer.run();
    this.workMs = 0;
  }
}
