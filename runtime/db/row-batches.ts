import { setTimeout as sleep } from "node:timers/promises";
import { batched } from "../concurrency.js";
import { FairQueue } from "../fair-queue.js";
import type { Database } from "./database.js";
import { LockTimeout, unavailable } from "./driver.js";
import type { Transaction } from "./transaction.js";

const LARGEST_BATCH = 500;
const LONGEST_WAIT_MS = 8000;
const RETRY_PAUSE_MS = 10;

export interface RowWrites<Item, Result> {
  table: string;
  idOf(item: Item): string;
  /** Gives one result for each item, in order. */
  write(tx: Transaction, items: Item[]): Promise<Result[]>;
}

/** What an item gets in place of a result, when its batch met a lock. */
class Blocked {
  constructor(
    readonly isRowHeld: boolean,
    readonly cause: unknown,
  ) {}
}

/**
 * Writes that arrive together share one commit. On Postgres, a row that a slow transaction has locked is set apart,
 * so that only the writes to that row wait for it.
 */
export function batchedByRow<Item, Result>(
  db: Database,
  { table, idOf, write }: RowWrites<Item, Result>,
): (item: Item) => Promise<Result> {
  type Submit = (item: Item) => Promise<Result | Blocked>;
  /** By row id. */
  const blockedRows = new Map<string, { submit: Submit; waiting: number }>();
  /** However many rows are held, waiting for them takes one connection. */
  const retries = new FairQueue({ slots: 1, longestWaitMs: LONGEST_WAIT_MS });

  async function attempt(items: Item[], findFree: () => Promise<unknown[]>): Promise<(Result | Blocked)[]> {
    try {
      return await db.transaction((tx) => write(tx, items), "brief");
    } catch (error) {
      if (!(error instanceof LockTimeout) || db.dialect === "sqlite") throw error;
      const free = new Set(await findFree());
      return items.map((item) => new Blocked(!free.has(idOf(item)), error));
    }
  }

  /** A row that is missing is not among them, since another transaction may be inserting it. */
  async function unlockedIds(items: Item[]): Promise<unknown[]> {
    const rows = await db.transaction(
      (tx) =>
        tx.sql.selectFrom(table).select("id").where("id", "in", items.map(idOf)).forUpdate().skipLocked().execute(),
      "locking",
    );
    return rows.map(({ id }) => id);
  }

  const submitShared: Submit = batched((items) => attempt(items, () => unlockedIds(items)), LARGEST_BATCH);

  async function retrySeparately(item: Item, giveUpAtMs: number): Promise<Result> {
    const id = idOf(item);
    const line = blockedRows.get(id) ?? {
      submit: batched((items: Item[]) => retries.run(() => attempt(items, async () => [])), LARGEST_BATCH),
      waiting: 0,
    };
    blockedRows.set(id, line);
    line.waiting++;
    try {
      for (;;) {
        const outcome = await line.submit(item);
        if (!(outcome instanceof Blocked)) return outcome;
        if (performance.now() > giveUpAtMs) throw unavailable(outcome.cause);
        await sleep(RETRY_PAUSE_MS);
      }
    } finally {
      if (--line.waiting === 0) blockedRows.delete(id);
    }
  }

  return async (item) => {
    const giveUpAtMs = performance.now() + LONGEST_WAIT_MS;
    while (!blockedRows.has(idOf(item))) {
      const outcome = await submitShared(item);
      if (!(outcome instanceof Blocked)) return outcome;
      if (performance.now() > giveUpAtMs) throw unavailable(outcome.cause);
      if (outcome.isRowHeld) break;
    }
    return retrySeparately(item, giveUpAtMs);
  };
}
