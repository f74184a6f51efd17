import { setImmediate as nextTurn } from "node:timers/promises";

export const SPREADS = ["even", "zipf"] as const;
/** How the calls fall on the keys. */
export type Spread = (typeof SPREADS)[number];

export interface Window {
  /** Untimed calls that lead straight into the timed ones, so that those meet connections and writes as they usually are. */
  leadInMs: number;
  ms: number;
}

export interface SteadyPlan {
  /** The warm-up uses each key once, or ends after this long. */
  warmUpMs: number;
  ours: Window;
  baseline: Window;
  /** Given, these narrow the rows. */
  callers?: number;
  spread?: Spread;
  profileFolder?: string;
}

export interface Plan {
  rounds: number;
  roundMs: number;
  hotKeys: number;
  /** Scales the large counts: stored keys, wrong keys and rows. */
  scale: number;
  steady: SteadyPlan;
}

export const FULL: Plan = {
  rounds: 5,
  roundMs: 400,
  hotKeys: 1000,
  scale: 1,
  // Under load the product writes its tables after 30 s, in less than 15. So our window holds one whole cycle, with that write.
  steady: { warmUpMs: 20_000, ours: { leadInMs: 15_000, ms: 30_000 }, baseline: { leadInMs: 1000, ms: 10_000 } },
};
export const QUICK: Plan = {
  rounds: 1,
  roundMs: 150,
  hotKeys: 100,
  scale: 0.01,
  steady: { warmUpMs: 300, ours: { leadInMs: 20, ms: 150 }, baseline: { leadInMs: 20, ms: 100 } },
};

export const MANY_CALLERS = 64;
export const CALLER_COUNTS = [1, MANY_CALLERS] as const;

const LONGEST_TURN_MS = 5;

/** Does one piece of work, and throws if its result is wrong. */
export type Operation = (sequence: number, caller: number) => Promise<void>;

/** Operations a second, with each caller starting its next as soon as its last has ended. */
export async function rate(
  operation: Operation,
  callers: number,
  { ms = Number.POSITIVE_INFINITY, count = Number.POSITIVE_INFINITY }: { ms?: number; count?: number },
): Promise<number> {
  const startMs = performance.now();
  let started = 0;
  async function call(caller: number): Promise<void> {
    let turnStartMs = startMs;
    while (started < count) {
      await operation(started++, caller);
      const nowMs = performance.now();
      if (nowMs - startMs >= ms) return;
      // Work on SQLite may never leave the microtask queue, which would starve timers, and so the usage writes.
      if (nowMs - turnStartMs < LONGEST_TURN_MS) continue;
      await nextTurn();
      turnStartMs = performance.now();
    }
  }
  await Promise.all(Array.from({ length: callers }, (_, caller) => call(caller)));
  return started / ((performance.now() - startMs) / 1000);
}

export function median(values: number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

export interface Comparison {
  ours: number;
  baseline: number;
}

/** The median of each side, after a warm-up round. The sides take turns, also at going first. */
export async function alternate(
  plan: Plan,
  sides: Record<keyof Comparison, () => Promise<number>>,
): Promise<Comparison> {
  const results = { ours: [] as number[], baseline: [] as number[] };
  const order: (keyof Comparison)[] = ["ours", "baseline"];
  for (let round = 0; round <= plan.rounds; round++) {
    for (const side of order) results[side].push(await sides[side]());
    order.reverse();
  }
  return { ours: median(results.ours.slice(1)), baseline: median(results.baseline.slice(1)) };
}

/** Gives the items in a mixed order, round and round. */
export function mixed<Item>(items: readonly Item[]): () => Item {
  const order = items.map((item) => ({ item, place: Math.random() })).sort((one, other) => one.place - other.place);
  let position = 0;
  return () => (order[position++ % order.length] as { item: Item }).item;
}
