import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type BetterSqlite from "better-sqlite3";
import { Semaphore } from "../../concurrency.js";
import {
  CHANGES_TABLE,
  type Dialect,
  type Driver,
  EVERYTHING,
  type Execute,
  type Isolation,
  MOST_CHANGES_READ,
  type OpenTransaction,
  type RawRow,
  unavailable,
} from "../driver.js";
import { type Lookup, lookupStatement } from "../layout.js";
import { type Connection, isBusy } from "./connection.js";
import { sqliteDialect } from "./dialect.js";

export const LOCK_WAIT_MS = 5000;
const MIGRATION_LOCK_WAIT_MS = 120_000;
const MOST_WAITING_WRITES = 10_000;
const LAST_CHANGE = `select coalesce(max(seq), 0) from ${CHANGES_TABLE}`;
const CHANGES_BETWEEN = `select subject from ${CHANGES_TABLE} where seq > ? and seq <= ?`;
const NO_CHANGES: readonly string[] = [];

/** For a wide row, better-sqlite3's own objects take as long to make as the query does. */
function rowMaker(names: string[]): (cells: unknown[] | undefined) => RawRow | undefined {
  // V8 gives a parsed object a fixed shape, which its copies share.
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, null])))) as RawRow;
  return (cells) => {
    if (!cells) return undefined;
    const row = { ...blank };
    for (let at = 0; at < cells.length; at++) if (cells[at] !== null) row[names[at] as string] = cells[at];
    return row;
  };
}

/**
 * Two connections: transactions take turns on one, and all other reads use the second. So no request sees another's
 * open transaction, and a slow one holds up no reader.
 */
export class SqliteDriver implements Driver {
  readonly dialect: Dialect = sqliteDialect;
  readonly read: Execute;
  private readonly turn = new Semaphore(1, MOST_WAITING_WRITES);
  /** When another process was first found to hold the write lock, since we last had it. */
  private lockedSinceMs: number | undefined;
  private lastSeenChange = Number.POSITIVE_INFINITY;

  constructor(
    readonly description: string,
    private readonly writer: Connection,
    private readonly reader: Connection,
    readonly close: () => Promise<void>,
  ) {
    this.read = reader.execute;
  }

  async begin(isolation: Isolation): Promise<OpenTransaction> {
    const askedAtMs = performance.now();
    const release = await this.turn.acquire();
    try {
      await this.lock(askedAtMs, isolation === "migration" ? MIGRATION_LOCK_WAIT_MS : LOCK_WAIT_MS);
    } catch (error) {
      release();
      throw this.writer.translate(error);
    }
    const { handle } = this.writer;
    // SQLite rolls back by itself on a full disk. A statement after that would commit alone.
    const execute: Execute = (text, parameters) =>
      handle.inTransaction ? this.writer.execute(text, parameters) : Promise.reject(unavailable(undefined));
    return {
      execute,
      end: async (commit) => {
        try {
          if (commit) await execute("commit");
        } finally {
          await execute("rollback").catch(() => undefined);
          release();
        }
      },
    };
  }

  readChanges(): readonly string[] {
    try {
      if (this.distrustOpenTransaction()) return [EVERYTHING];
      const seen = this.lastSeenChange;
      const last = this.reader.prepare(LAST_CHANGE).pluck().get() as number;
      if (last === seen) return NO_CHANGES;
      this.lastSeenChange = last;
      if (last < seen || last - seen > MOST_CHANGES_READ) return [EVERYTHING];
      const subjects = this.reader.prepare(CHANGES_BETWEEN).pluck().all(seen, last) as string[];
      // A gap means that the log was pruned in between.
      return subjects.length === last - seen ? subjects : [EVERYTHING];
    } catch (error) {
      throw this.reader.translate(error);
    }
  }

  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]> {
    const text = lookupStatement(lookup, "?");
    const toRow = rowMaker(Object.keys(lookup.columns));
    // Not among the connection's shared statements, whose other users expect objects.
    let prepared: BetterSqlite.Statement | undefined;
    return async (values) => {
      try {
        this.distrustOpenTransaction();
        prepared ??= this.reader.handle.prepare(text).safeIntegers(false).raw();
        const statement = prepared;
        return values.map((value) => toRow(statement.get(value) as unknown[] | undefined));
      } catch (error) {
        throw this.reader.translate(error);
      }
    };
  }

  /**
   * On an app's own handle a read can fall inside the app's transaction. A rollback would undo what was read and
   * hand its place in the change log to the next change, so the log is then read as if for the first time.
   */
  private distrustOpenTransaction(): boolean {
    if (this.reader !== this.writer || !this.reader.handle.inTransaction) return false;
    this.lastSeenChange = Number.POSITIVE_INFINITY;
    return true;
  }

  /** Waits by polling, because SQLite's own busy handler would block the event loop. */
  private async lock(askedAtMs: number, patienceMs: number): Promise<void> {
    for (let tries = 1; ; tries++) {
      // On an app's own handle, a transaction gets a turn of the event loop to itself. It awaits nothing but its own
      // synchronous statements, so none of the app's can fall inside it.
      if (this.writer === this.reader) await nextTurn();
      try {
        if (this.writer.handle.inTransaction)
          throw Object.assign(new Error("In a transaction."), { code: "SQLITE_BUSY" });
        this.writer.prepare("begin immediate").run();
        this.lockedSinceMs = undefined;
        return;
      } catch (error) {
        if (!isBusy(error)) throw error;
        this.lockedSinceMs ??= performance.now();
        if (performance.now() - Math.max(askedAtMs, this.lockedSinceMs) > patienceMs) throw error;
        await sleep(Math.random() * Math.min(tries, 10));
      }
    }
  }
}
