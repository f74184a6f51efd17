import { sql } from "kysely";
import { sha256 } from "./auth/hashing.js";
import type { Database } from "./db/database.js";
import type { Table } from "./db/layout.js";
import type { Transaction } from "./db/transaction.js";
import type { Turn } from "./db/turn.js";
import { type Denial, denial } from "./errors.js";
import { type Clock, SECOND_MS } from "./time.js";

export const THROTTLE_TABLE: Table = {
  name: "pylon_throttles",
  columns: { hits: "int", endsAtMs: "int" },
  indexes: [{ fields: ["endsAtMs"] }],
};
const TABLE = THROTTLE_TABLE.name;

export interface Allowance {
  /** What is counted, as in `login:ada@example.com`. Stored hashed. */
  subject: string;
  limit: number;
  windowMs: number;
}

function count(tx: Transaction, id: string, nowMs: number, endsAtMs: number): Promise<Record<string, unknown>> {
  const isOpen = sql`${sql.id(TABLE, "endsAtMs")} > ${nowMs}`;
  const next = {
    hits: sql`case when ${isOpen} then ${sql.id(TABLE, "hits")} + 1 else 1 end`,
    endsAtMs: sql`case when ${isOpen} then ${sql.id(TABLE, "endsAtMs")} else excluded."endsAtMs" end`,
  };
  return tx.sql
    .insertInto(TABLE)
    .values({ id, hits: 1, endsAtMs })
    .onConflict((conflict) => conflict.column("id").doUpdateSet(next))
    .returningAll()
    .executeTakeFirstOrThrow();
}

async function uncount(tx: Transaction, ids: string[]): Promise<void> {
  await tx.sql.updateTable(TABLE).set({ hits: sql`hits - 1` }).where("id", "in", ids).where("hits", ">", 0).execute();
}

export function tooMany(what: string, waitMs: number): Denial {
  const seconds = Math.max(1, Math.ceil(waitMs / SECOND_MS));
  return denial("RATE_LIMITED", `Too many ${what}. Try again in ${seconds} s.`, {
    headers: { "Retry-After": String(seconds) },
  });
}

/** Counts attempts in fixed windows, in the database, so that a limit holds across processes and restarts. */
export class Throttle {
  constructor(
    private readonly db: Database,
    private readonly now: Clock,
  ) {}

  /** Counts one attempt, and refuses it if it is over the limit. `what` is plural, as in "sign-in attempts". */
  async hit({ subject, limit, windowMs }: Allowance, what: string, turn?: Turn): Promise<Denial | undefined> {
    const nowMs = this.now();
    const id = sha256(subject);
    // A flood that is already refused takes no write lock.
    let window = await this.db.sql.selectFrom(TABLE).selectAll().where("id", "=", id).executeTakeFirst();
    if (!window || Number(window.endsAtMs) <= nowMs || Number(window.hits) < limit) {
      window = await this.db.transaction((tx) => count(tx, id, nowMs, nowMs + windowMs), "locking", turn);
      if (Number(window.hits) <= limit) return undefined;
    }
    return tooMany(what, Number(window.endsAtMs) - nowMs);
  }

  /** Takes back one attempt that turned out to be a good one. */
  async refund(allowances: Allowance | Allowance[], turn?: Turn): Promise<void> {
    const ids = [allowances].flat().map(({ subject }) => sha256(subject));
    if (ids.length === 0) return;
    await this.db.transaction((tx) => uncount(tx, ids), "locking", turn);
  }

  /**
   * Counts one against each allowance in `tx`, or against none. Resolves to when the window ends of the first that is
   * used up. The counts stay locked until `tx` ends.
   */
  async spend(tx: Transaction, allowances: Allowance[]): Promise<number | undefined> {
    const nowMs = this.now();
    const counted: string[] = [];
    for (const { subject, limit, windowMs } of allowances) {
      const id = sha256(subject);
      const window = await count(tx, id, nowMs, nowMs + windowMs);
      counted.push(id);
      if (Number(window.hits) <= limit) continue;
      await uncount(tx, counted);
      return Number(window.endsAtMs);
    }
    return undefined;
  }
}
