import type { Database } from "../db/database.js";
import type { Transaction } from "../db/transaction.js";
import { type Clock, MINUTE_MS } from "../time.js";
import { type Candidate, type Claim, claimLocked, listQueues, lockOldest, queueDueJobs } from "./claims.js";
import type { JobKind } from "./kind.js";
import { BEFORE_QUEUES, type DueFilter, readPauseEndMs } from "./table.js";

const MAX_RUNNING_PER_CUSTOMER = 8;
/** The slots beyond these are kept for customers who have nothing running. */
const SHARED_SLOTS = 32;
const DEFAULT_CONCURRENCY = 128;

/** One kind of job in one process. Each kind has slots of its own, which its customers take in turn. */
export class Lane {
  readonly running = new Map<Claim, Promise<void>>();
  /** Jobs that are running, or whose outcome is not yet stored. */
  readonly heldIds = new Set<string>();
  readonly leaseMs: number;
  needsRecurringRow: boolean;
  pauseEndMs = 0;
  private lastServed = BEFORE_QUEUES;

  constructor(
    readonly kind: JobKind,
    private readonly parts: { db: Database; now: Clock },
  ) {
    this.leaseMs = kind.leaseMs ?? MINUTE_MS;
    this.needsRecurringRow = kind.everyMs !== undefined;
  }

  get canStartMore(): boolean {
    return this.running.size < this.slots && this.pauseEndMs <= this.parts.now();
  }

  get due(): DueFilter {
    return { kind: this.kind.kind, nowMs: this.parts.now(), heldIds: [...this.heldIds] };
  }

  /** Claims what may start now. With `hasMore`, another call could claim more at once. */
  async claim(tx: Transaction): Promise<{ claims: Claim[]; hasMore: boolean }> {
    const { db, now } = this.parts;
    const storedEndMs = await readPauseEndMs(tx.sql, this.kind.kind);
    this.pauseEndMs = Math.max(this.pauseEndMs, storedEndMs);
    if (!this.canStartMore) return { claims: [], hasMore: false };
    const { due } = this;
    const hasUnqueued = await queueDueJobs(db, tx, due);
    const { chosen, hasMore } = await this.choose(tx, due);
    return { claims: await claimLocked(tx, chosen, now() + this.leaseMs), hasMore: hasMore || hasUnqueued };
  }

  private get slots(): number {
    return this.kind.concurrency ?? DEFAULT_CONCURRENCY;
  }

  /** Customers with the fewest jobs running go first, and equals go round. */
  private async choose(tx: Transaction, due: DueFilter): Promise<{ chosen: Candidate[]; hasMore: boolean }> {
    const counts = new Map<string, number>();
    for (const { queue } of this.running.keys()) counts.set(queue, (counts.get(queue) ?? 0) + 1);
    const countIn = (queue: string): number => counts.get(queue) ?? 0;
    let total = this.running.size;
    const queues = await this.nextQueues(tx, this.slots - total + counts.size);
    queues.sort((first, second) => countIn(first) - countIn(second));

    const chosen: Candidate[] = [];
    let hasMore = false;
    for (const [position, queue] of queues.entries()) {
      const shared = Math.min(SHARED_SLOTS, this.slots) - total;
      const room = MAX_RUNNING_PER_CUSTOMER - countIn(queue);
      const least = countIn(queue) === 0 && total < this.slots ? 1 : 0;
      const limit = Math.max(least, Math.min(room, Math.ceil(shared / (queues.length - position))));
      if (limit === 0) continue;
      const jobs = await lockOldest(this.parts.db, tx, due, { queue, limit });
      chosen.push(...jobs);
      total += jobs.length;
      hasMore ||= jobs.length === limit && limit < room;
      if (least > 0) this.lastServed = queue;
    }
    return { chosen, hasMore: hasMore && total < Math.min(SHARED_SLOTS, this.slots) };
  }

  private async nextQueues(tx: Transaction, limit: number): Promise<string[]> {
    const { kind } = this.kind;
    const later = await listQueues(tx, kind, this.lastServed, limit);
    if (later.length === limit || this.lastServed === BEFORE_QUEUES) return later;
    return [...new Set([...later, ...(await listQueues(tx, kind, BEFORE_QUEUES, limit - later.length))])];
  }
}
