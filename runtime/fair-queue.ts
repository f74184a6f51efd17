import { OPERATOR_CUSTOMER, type Turn } from "./db/turn.js";
import { PylonError } from "./errors.js";
import { SECOND_MS } from "./time.js";
import type { TimeSlices } from "./time-slices.js";

const MAX_WAITING_PER_CUSTOMER = 256;
/** A customer's urgent work beyond this takes ordinary turns, or a flood of it would shut everyone else out. */
const MAX_URGENT_PER_SECOND = 50;
const RETRY_SOON = { headers: { "Retry-After": "1" } };

interface Waiter {
  turn: Turn;
  admit(release: () => void): void;
  timer?: NodeJS.Timeout;
}

/** A lane is one customer's urgent or ordinary work. Lane → who waits in it, with the next to be served first. */
type Lanes = Map<string, Set<Waiter>>;

export interface FairQueueOptions {
  slots: number;
  /** The bound on urgent or accepted work, the operator's, and work that is no customer's. Default: 10,000 of each. */
  mostWaiting?: number;
  longestWaitMs?: number;
  /** For a single slot, where no share can be kept free and only time can be divided. */
  slices?: TimeSlices;
}

function overloaded(): PylonError {
  return new PylonError("OVERLOADED", "The server is busy. Try again.", RETRY_SOON);
}

function refuseIfFull({ customer, isUrgent, isAccepted }: Turn, waiting: number, options: FairQueueOptions): void {
  const { mostWaiting = 10_000 } = options;
  if (waiting >= mostWaiting) throw overloaded();
  if (
    waiting < MAX_WAITING_PER_CUSTOMER ||
    isUrgent ||
    isAccepted ||
    customer === undefined ||
    customer === OPERATOR_CUSTOMER
  )
    return;
  const message = `${MAX_WAITING_PER_CUSTOMER} of your requests are waiting already. Send fewer at once.`;
  throw new PylonError("RATE_LIMITED", message, RETRY_SOON);
}

function moveToBack(lanes: Lanes, lane: string): void {
  const waiters = lanes.get(lane);
  lanes.delete(lane);
  if (waiters?.size) lanes.set(lane, waiters);
}

/** Lets a bounded number of holders in at once: urgent work first, and then each customer in turn. */
export class FairQueue {
  private readonly urgent: Lanes = new Map();
  private readonly ordinary: Lanes = new Map();
  /** By lane. */
  private readonly running = new Map<string, number>();
  private readonly urgentThisSecond = new Map<string, number>();
  private secondEndsMs = 0;
  private free: number;
  private readonly keptForUrgent: number;
  /** What a customer who already holds a slot must leave free. */
  private readonly keptForOthers: number;

  constructor(private readonly options: FairQueueOptions) {
    this.free = options.slots;
    this.keptForUrgent = options.slots >= 4 ? 1 : 0;
    this.keptForOthers = options.slots >= 4 ? Math.round((options.slots * 3) / 8) : 0;
  }

  get hasUrgentWaiting(): boolean {
    return this.urgent.size > 0;
  }

  /** Resolves to the function that gives the slot back. */
  acquire(turn: Turn = {}): Promise<() => void> {
    return new Promise((admit, refuse) => {
      const lane = `${turn.isUrgent ? "urgent" : "ordinary"} ${turn.customer ?? ""}`;
      const lanes = turn.isUrgent && this.mayGoFirst(lane) ? this.urgent : this.ordinary;
      const waiters = lanes.get(lane) ?? new Set();
      refuseIfFull(turn, waiters.size, this.options);
      const waiter: Waiter = { turn, admit };
      lanes.set(lane, waiters.add(waiter));
      this.admitWaiting();
      const { longestWaitMs } = this.options;
      if (longestWaitMs === undefined || !waiters.has(waiter)) return;
      waiter.timer = setTimeout(() => {
        waiters.delete(waiter);
        if (waiters.size === 0) lanes.delete(lane);
        refuse(overloaded());
      }, longestWaitMs);
    });
  }

  async run<Result>(work: () => Promise<Result>, turn?: Turn): Promise<Result> {
    const release = await this.acquire(turn);
    try {
      return await work();
    } finally {
      release();
    }
  }

  private mayGoFirst(lane: string): boolean {
    if (performance.now() >= this.secondEndsMs) {
      this.urgentThisSecond.clear();
      this.secondEndsMs = performance.now() + SECOND_MS;
    }
    const count = (this.urgentThisSecond.get(lane) ?? 0) + 1;
    this.urgentThisSecond.set(lane, count);
    return count <= MAX_URGENT_PER_SECOND;
  }

  private readonly admitWaiting = (): void => {
    while (this.free > 0) {
      const wasAdmitted =
        this.admitFrom(this.urgent, 0, this.keptForUrgent) ||
        this.admitFrom(this.ordinary, this.keptForUrgent, this.keptForOthers);
      if (!wasAdmitted) return;
    }
  };

  /** A lane's first holder must leave `keptByFirst` slots free, and each further one `keptByMore`. */
  private admitFrom(lanes: Lanes, keptByFirst: number, keptByMore: number): boolean {
    for (const [lane, waiters] of lanes) {
      if (this.free <= keptByFirst) break;
      if (this.free <= keptByMore && this.running.has(lane)) continue;
      const waiter = waiters.values().next().value as Waiter;
      if (this.options.slices?.mustWait(waiter.turn, this.admitWaiting)) continue;
      waiters.delete(waiter);
      clearTimeout(waiter.timer);
      moveToBack(lanes, lane);
      waiter.admit(this.occupy(lanes, lane, waiter.turn));
      return true;
    }
    return false;
  }

  private occupy(lanes: Lanes, lane: string, turn: Turn): () => void {
    this.free--;
    this.running.set(lane, (this.running.get(lane) ?? 0) + 1);
    const endSlice = this.options.slices?.begin(turn);
    return () => {
      endSlice?.();
      this.free++;
      const left = (this.running.get(lane) as number) - 1;
      if (left > 0) this.running.set(lane, left);
      else this.running.delete(lane);
      // Behind those who came while it ran.
      moveToBack(lanes, lane);
      this.admitWaiting();
    };
  }
}
