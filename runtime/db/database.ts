import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import type { Logger } from "pino";
import { batched, withDeadline } from "../concurrency.js";
import { PylonError } from "../errors.js";
import { describeFailure } from "../redact.js";
import type { Clock } from "../time.js";
import { ChangeFeed } from "./change-feed.js";
import {
  CHANGES_TABLE,
  type DialectName,
  type Driver,
  EVERYTHING,
  type Isolation,
  MissingObject,
  type RawRow,
  TransactionConflict,
} from "./driver.js";
import type { Layout, Lookup } from "./layout.js";
import { createSql, type Sql } from "./sql.js";
import { Monitor } from "./structure/monitor.js";
import { type Transaction, TransactionAttempt } from "./transaction.js";
import type { Turn } from "./turn.js";

const MAX_ATTEMPTS = 40;
const LONGEST_BACKOFF_MS = 250;
/** On SQLite a batch runs on the event loop. */
const LARGEST_LOOKUP_BATCH = { sqlite: 16, postgres: 256 };
const LONGEST_CHANGE_LOG = 10_000;
const MAINTENANCE_INTERVAL_MS = 60_000;
/** When the schema changes, the cache goes off until the triggers are checked. Requests wait this long for that. */
const GAP_WAIT_MS = 250;

export class Database {
  readonly dialect: DialectName;
  /** For reads outside a transaction. Sees committed data only. */
  readonly sql: Sql;
  readonly changes: ChangeFeed;
  /** An SQL expression for the database's own time, as ISO text. */
  readonly now: string;
  private readonly monitor: Monitor;
  private maintenanceTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly driver: Driver,
    layout: Layout,
    private readonly log: Logger,
    clock: Clock,
  ) {
    this.changes = new ChangeFeed(driver, () => withDeadline(this.monitor.check(), GAP_WAIT_MS, () => new Error()));
    this.monitor = new Monitor(driver, layout, this.changes, log, clock);
    this.now = driver.dialect.now;
    this.dialect = driver.dialect.name;
    this.sql = createSql(this.dialect, driver.read);
  }

  /** As `sql`, for reads whose number and cost a customer chooses. They leave connections free for everyone else. */
  sqlFor(customer: string): Sql {
    const read = this.driver.readFor?.(customer);
    return read ? createSql(this.dialect, read) : this.sql;
  }

  async start(): Promise<void> {
    await this.pruneChanges();
    await this.changes.catchUp();
    await this.monitor.check();
    this.maintenanceTimer = setInterval(
      () => this.runMaintenance().catch(() => undefined),
      MAINTENANCE_INTERVAL_MS,
    ).unref();
  }

  /** Checks the schema and prunes the change log, once a minute. `repairNow` skips the pause before a repair. */
  async runMaintenance({ repairNow = false } = {}): Promise<void> {
    // Closed already.
    if (!this.maintenanceTimer) return;
    const hazard = this.driver.findHazard?.();
    if (hazard) this.log.error(hazard);
    await this.changes.catchUp();
    // Checked even if the feed saw no schema change: it leaves out what the cache does not need, such as grants.
    await this.monitor.check({ repairNow });
    await this.pruneChanges();
  }

  /** Runs a lookup that the layout declared. Its answer is always read after the call. */
  lookup(lookup: Lookup): (value: string) => Promise<RawRow | undefined> {
    return batched(this.driver.prepareLookup(lookup), LARGEST_LOOKUP_BATCH[this.dialect]);
  }

  /** Commits if `work` returns and rolls back if it throws. `work` may run again, so it must have no other effect. */
  async transaction<Result>(
    work: (tx: Transaction) => Promise<Result>,
    isolation: Exclude<Isolation, "migration"> = "serializable",
    turn: Turn = {},
  ): Promise<Result> {
    for (let attempts = 1; attempts <= MAX_ATTEMPTS; attempts++) {
      const attempt = new TransactionAttempt(this.driver, isolation, turn);
      try {
        const result = await work(attempt);
        await attempt.commit();
        return result;
      } catch (error) {
        await attempt.rollBack();
        // A trigger whose log is gone fails every write to its table, and a revocation must not wait for the repair.
        if (error instanceof MissingObject && attempts === 1) await this.monitor.check({ repairNow: true });
        else if (!attempt.conflict && !(error instanceof TransactionConflict)) throw error;
      }
      await sleep(Math.random() * Math.min(LONGEST_BACKOFF_MS, 2 ** attempts));
    }
    throw new PylonError("OVERLOADED", "Too many requests are changing the same rows at once. Try again.", {
      headers: { "Retry-After": "1" },
    });
  }

  async close(): Promise<void> {
    clearInterval(this.maintenanceTimer);
    this.maintenanceTimer = undefined;
    await this.monitor.close();
    await this.driver.close();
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
      if (error instanceof MissingObject) return;
      this.log.warn({ error: describeFailure(error) }, "could not prune the change log; will try again");
    }
  }
}
