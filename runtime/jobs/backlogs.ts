import { sql } from "kysely";
import { LRUCache } from "lru-cache";
import type { Database } from "../db/database.js";
import type { Transaction } from "../db/transaction.js";
import { SECOND_MS } from "../time.js";
import { jobsOfCustomer } from "./table.js";

/** Knows how many jobs each customer has stored, by the prefix that the ids of those jobs share. */
export class Backlogs {
  /** Counting a long backlog for each new job would cost its square. A refusal never rests on these. */
  private readonly estimates = new LRUCache<string, { jobs: number }>({ max: 1000, ttl: SECOND_MS });
  private readonly uncommitted = new WeakMap<Transaction, Map<string, number>>();

  constructor(private readonly db: Database) {}

  /** `jobs` is negative for those that were removed. */
  add(tx: Transaction, prefix: string, jobs: number): void {
    const added = this.uncommitted.get(tx) ?? new Map<string, number>();
    this.uncommitted.set(tx, added.set(prefix, (added.get(prefix) ?? 0) + jobs));
    const estimate = this.estimates.get(prefix);
    if (estimate && jobs > 0) estimate.jobs += jobs;
  }

  async isBelow(tx: Transaction, prefix: string, limit: number): Promise<boolean> {
    if ((this.estimates.get(prefix)?.jobs ?? limit) < limit) return true;
    // On Postgres, a count inside a serializable transaction would make it conflict with every other that adds a job.
    const countsOutside = this.db.dialect === "postgres";
    const from = countsOutside ? this.db.sql : tx.sql;
    const own = countsOutside ? (this.uncommitted.get(tx)?.get(prefix) ?? 0) : 0;
    const stored = jobsOfCustomer(from, prefix).limit(Math.max(0, limit - own));
    const { count } = await from
      .selectFrom(stored.as("jobs"))
      .select(sql`count(*)`.as("count"))
      .executeTakeFirstOrThrow();
    const jobs = Number(count) + own;
    this.estimates.set(prefix, { jobs });
    return jobs < limit;
  }
}
