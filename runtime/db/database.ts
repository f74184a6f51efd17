import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Logger } from "pino";
import { batched } from "../concurrency.js";
import { PylonError } from "../errors.js";
import { describeFailure } from "../redact.js";
import { ChangeFeed } from "./change-feed.js";
import {
  CHANGES_TABLE,
  type DialectName,
  type Driver,
  EVERYTHING,
  type Isolation,
  type RawRow,
  TransactionConflict,
} from "./driver.js";
import type { Lookup } from "./layout.js";
import { createSql, type Sql } from "./sql.js";
import { Attempt, type Transaction } from "./transaction.js";

const MOST_ATTEMPTS = 40;
const LONGEST_BACKOFF_MS = 250;
const LARGEST_LOOKUP_BATCH = 256;
const LONGEST_CHANGE_LOG = 10_000;
const PRUNE_INTERVAL_MS = 60_000;

export class Database {
  readonly dialect: DialectName;
  /** For reads outside a transaction. Sees committed data only. */
  readonly sql: Sql;
  readonly changes: ChangeFeed;
  private pruner: NodeJS.Timeout | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly log: Logger,
  ) {
    this.changes = new ChangeFeed(driver);
    this.dialect = driver.dialect.name;
    this.sql = createSql(this.dialect, driver.read);
  }

  async start(): Promise<void> {
    await this.pruneChanges();
    await this.changes.catchUp();
    this.pruner = setInterval(() => this.pruneChanges(), PRUNE_INTERVAL_MS).unref();
  }

  /** Runs a lookup that the layout declared. Its answer is always read after the call. */
  lookup(lookup: Lookup): (value: string) => Promise<RawRow | undefined> {
    return batched(this.driver.prepareLookup(lookup), LARGEST_LOOKUP_BATCH);
  }

  /** Commits if `work` returns and rolls back if it throws. `work` may run again, so it must have no other effect. */
  async transaction<Result>(
    work: (tx: Transaction) => Promise<Result>,
    isolation: Exclude<Isolation, "migration"> = "serializable",
  ): Promise<Result> {
    for (let attempts = 1; attempts <= MOST_ATTEMPTS; attempts++) {
      const attempt = new Attempt(this.driver, isolation);
      try {
        const result = await work(attempt);
        await attempt.commit();
        return result;
      } catch (error) {
        await attempt.rollBack();
        if (!attempt.conflict && !(error instanceof TransactionConflict)) throw error;
      }
      await sleep(Math.random() * Math.min(LONGEST_BACKOFF_MS, 2 ** attempts));
    }
    throw new PylonError("OVERLOADED", "Too many requests are changing the same rows at once. Try again.", {
      headers: { "Retry-After": "1" },
    });
  }

  close(): Promise<void> {
    clearInterval(this.pruner);
    return this.driver.close();
  }

  /** Swaps a long change log for one entry that stands for all of it, so a process that was behind misses nothing. */
  private async pruneChanges(): Promise<void> {
    try {
      const excess = this.sql
        .selectFrom(CHANGES_TABLE)
        .select(sql.lit(1).as("found"))
        .limit(1)
        .offset(LONGEST_CHANGE_LOG);
      if (!(await excess.executeTakeFirst())) return;
      await this.transaction(async (tx) => {
        await tx.sql.deleteFrom(CHANGES_TABLE).execute();
        await tx.sql.insertInto(CHANGES_TABLE).values({ subject: EVERYTHING }).execute();
      }, "locking");
    } catch (error) {
      this.log.warn({ error: describeFailure(error) }, "could not prune the change log; will try again");
    }
  }
}
