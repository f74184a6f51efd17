import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { FairQueue } from "../../fair-queue.js";
import { TimeSlices } from "../../time-slices.js";
import {
  type Changes,
  type Dialect,
  type Driver,
  type Execute,
  type Guard,
  type Isolation,
  type OpenTransaction,
  type RawRow,
  unavailable,
} from "../driver.js";
import { type Lookup, lookupStatement } from "../layout.js";
import type { Turn } from "../turn.js";
import { BulkPace } from "./bulk-pace.js";
import { type Connection, isBusy } from "./connection.js";
import { sqliteDialect } from "./dialect.js";
import { LOCK_WAIT_MS, type SqliteFile } from "./file.js";
import type { Statement } from "./handle.js";
import { isOpenInTwoCopies } from "./other-copies.js";

/** Outlasts a mutation in another process that runs for as long as it may by default. */
const URGENT_LOCK_WAIT_MS = 35_000;
/** Checking whether the file was replaced costs more than a read. Nobody replaces it and commits again this fast. */
const FILE_CHECK_INTERVAL_MS = 0.5;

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
  private readonly turns = new FairQueue({ slots: 1, slices: new TimeSlices() });
  /** When another process was first found to hold the write lock, since we last had it. */
  private lockedSinceMs: number | undefined;
  private fileCheckDueMs = 0;
  private isWriting = false;
  private readonly bulkPace: BulkPace;

  constructor(
    readonly description: string,
    private readonly file: SqliteFile,
    private readonly afterClose?: () => void,
  ) {
    this.bulkPace = new BulkPace(file);
  }

  readonly read: Execute = async (text, parameters) => this.reader().execute(text, parameters);

  async prepareToWrite(): Promise<void> {
    await this.file.prepareToWrite?.();
  }

  findHazard(): string | undefined {
    if (!isOpenInTwoCopies(this.file.path)) return undefined;
    return `This process has opened ${this.file.path} through a second copy of SQLite. The two do not see each other's locks, so writes can be lost. Give the keys a file of their own.`;
  }

  async begin(isolation: Isolation, turn: Turn = {}, guard?: Guard): Promise<OpenTransaction> {
    const isBulk = isolation === "bulk";
    if (isBulk) await this.bulkPace.wait();
    const { writer, release } = await this.takeTurn(turn, isBulk);
    const beganAtMs = performance.now();
    this.isWriting = true;
    // SQLite rolls back by itself on a full disk. A statement after that would commit alone.
    const execute: Execute = (text, parameters) =>
      writer.handle.inTransaction ? writer.execute(text, parameters) : Promise.reject(unavailable(undefined));
    const end = async (commit: boolean): Promise<void> => {
      try {
        if (!commit) return;
        this.file.ensureCurrent();
        await execute("commit");
      } finally {
        if (writer.handle.inTransaction) await execute("rollback").catch(() => undefined);
        this.isWriting = false;
        if (isBulk) this.bulkPace.count(beganAtMs);
        release();
      }
    };
    await guard?.().catch(async (error: unknown) => {
      await end(false);
      throw error;
    });
    return { execute, end, rerunGuard: async () => guard?.() };
  }

  readChanges(): Changes | undefined {
    const reader = this.reader();
    return this.file.connections.log.read(reader);
  }

  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]> {
    const text = lookupStatement(lookup, "?");
    const toRow = rowMaker(Object.keys(lookup.columns));
    // Not among the connection's shared statements, whose other users expect objects.
    let prepared: Statement | undefined;
    return async (values) => {
      const reader = this.reader();
      try {
        this.file.connections.log.distrustOpenTransaction(reader);
        if (prepared?.database !== reader.handle) prepared = reader.handle.prepare(text).safeIntegers(false).raw();
        const statement = prepared;
        const find = (): (RawRow | undefined)[] =>
          values.map((value) => toRow(statement.get(value) as unknown[] | undefined));
        return values.length > 1 ? reader.readTogether(find) : find();
      } catch (error) {
        throw reader.translate(error);
      }
    };
  }

  async close(): Promise<void> {
    await this.file.checkpointer?.close();
    this.file.close();
    this.afterClose?.();
  }

  private reader(): Connection {
    const nowMs = performance.now();
    if (nowMs >= this.fileCheckDueMs) {
      this.file.ensureCurrent();
      this.fileCheckDueMs = nowMs + FILE_CHECK_INTERVAL_MS;
    }
    // No one else can commit while we hold the write lock.
    return (!this.isWriting && this.file.freshReader?.()) || this.file.connections.reader;
  }

  private async takeTurn(turn: Turn, isBulk: boolean): Promise<{ writer: Connection; release(): void }> {
    const askedAtMs = performance.now();
    for (;;) {
      const release = await this.turns.acquire(turn);
      const writer = await this.lock(turn, isBulk, askedAtMs).catch((error: unknown) => {
        release();
        throw error;
      });
      if (writer) return { writer, release };
      release();
    }
  }

  /**
   * Waits by polling, because SQLite's own busy handler would block the event loop. Gives nothing if urgent work has
   * arrived meanwhile, and should have this turn.
   */
  private async lock({ isUrgent }: Turn, isBulk: boolean, askedAtMs: number): Promise<Connection | undefined> {
    const { file } = this;
    const longestWaitMs = isUrgent ? URGENT_LOCK_WAIT_MS : LOCK_WAIT_MS;
    for (let tries = 1; ; tries++) {
      // On an app's own handle, a transaction gets a turn of the event loop to itself. It awaits nothing but its own
      // synchronous statements, so none of the app's can fall inside it.
      if (file.connections.writer === file.connections.reader) await nextTurn();
      file.ensureCurrent();
      const { writer } = file.connections;
      try {
        if (writer.isOccupied)
          throw Object.assign(new Error("A transaction or an iterator is open on the handle."), {
            code: "SQLITE_BUSY",
          });
        file.prepareWriter?.(isBulk);
        writer.prepare("begin immediate").run();
        this.lockedSinceMs = undefined;
        return writer;
      } catch (error) {
        if (!isBusy(error)) throw writer.translate(error);
        this.lockedSinceMs ??= performance.now();
        if (performance.now() - Math.max(askedAtMs, this.lockedSinceMs) > longestWaitMs) throw writer.translate(error);
        await sleep(isUrgent ? 1 : Math.random() * Math.min(tries, 10));
        if (!isUrgent && this.turns.hasUrgentWaiting) return undefined;
      }
    }
  }
}
