import { realpathSync, type Stats, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { META_TABLE, unavailable } from "../driver.js";
import { Checkpointer } from "./checkpointer.js";
import { Connection, isBusy } from "./connection.js";
import type { SqliteLibrary } from "./library.js";
import { LogReader } from "./log-reader.js";

export const LOCK_WAIT_MS = 5000;

/** A quarter of the default. The system caches the file too, and each commit empties the reader's. */
const PAGE_CACHE_KIB = 4000;
const USUAL_SETTINGS = "pragma synchronous = full; pragma wal_autocheckpoint = 1000";
const BULK_SETTINGS = "pragma synchronous = normal; pragma wal_autocheckpoint = 20000";

export interface Connections {
  writer: Connection;
  reader: Connection;
  log: LogReader;
}

/** An open file outlives its name. Once a restore has replaced it, reading it is stale, and a write to it is lost. */
export interface SqliteFile {
  /** Empty for a database in memory. */
  readonly path: string;
  connections: Connections;
  /** Leaves `connections` on the file that has the name now, or throws. */
  ensureCurrent(): void;
  /** For a read outside our own transaction, where `connections.reader` may not show what has been committed. */
  freshReader?(): Connection;
  prepareToWrite?(): Promise<void>;
  readonly checkpointer?: Checkpointer | undefined;
  /** Sets the writer up for its next transaction. A bulk one leaves waiting for the disk to the checkpointer. */
  prepareWriter?(isBulk: boolean): void;
  close(): void;
}

export function stat(path: string): Stats | undefined {
  return statSync(path, { throwIfNoEntry: false });
}

export function openReader(Sqlite: SqliteLibrary["Sqlite"], path: string): Connection {
  const handle = new Sqlite(path, { timeout: 1000, readonly: true });
  try {
    handle.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
    return new Connection(handle);
  } catch (error) {
    handle.close();
    throw error;
  }
}

/** Our own two connections to a path. */
export class OwnFile implements SqliteFile {
  connections: Connections;
  /** The files as they last were while both were in place. */
  private held: { database: Stats; walPath: string; walInode: number | undefined } | undefined;
  private isClosed = false;
  readonly checkpointer: Checkpointer | undefined;
  private bulkWriter: Connection | undefined;

  constructor(
    private readonly library: SqliteLibrary,
    readonly path: string,
    private readonly isDurable: boolean,
  ) {
    this.connections = this.connect();
    this.checkpointer =
      isDurable && library.specifier ? new Checkpointer({ library: library.specifier, path }) : undefined;
  }

  prepareWriter(isBulk: boolean): void {
    const { writer } = this.connections;
    const skipsDisk = isBulk && this.checkpointer?.isUsable === true;
    if (skipsDisk === (this.bulkWriter === writer)) return;
    // Noted first when durability is given up and last when it is restored, so a failure never leaves it off unseen.
    if (skipsDisk) this.bulkWriter = writer;
    writer.handle.exec(skipsDisk ? BULK_SETTINGS : USUAL_SETTINGS);
    if (!skipsDisk) this.bulkWriter = undefined;
  }

  /** Switching a file to WAL ignores the busy timeout, and processes that start together do collide. */
  async prepareToWrite(): Promise<void> {
    for (const deadlineMs = performance.now() + LOCK_WAIT_MS; !this.held; ) {
      try {
        this.enableWal();
      } catch (error) {
        if (!isBusy(error) || performance.now() > deadlineMs) throw this.connections.writer.translate(error);
        await sleep(Math.random() * 20);
      }
    }
  }

  ensureCurrent(): void {
    const { held, path } = this;
    if (!held || this.isClosed) return;
    const database = stat(path);
    const isSameFile = database?.ino === held.database.ino;
    const isSameWal = stat(held.walPath)?.ino === held.walInode;
    const { writer, reader } = this.connections;
    if (writer.handle.open) {
      if (isSameFile && isSameWal) {
        held.database = database;
        return;
      }
      // SQLite would play the old file's log into the new one.
      if (isSameWal && held.walInode !== undefined) {
        throw unavailable(new Error(`${path} was replaced or deleted. Delete its -wal and -shm files too.`));
      }
      // A writer that closes last copies its WAL into the file. That saves the writes in a deleted one, and would
      // ruin a file that has been overwritten.
      const isUntouched = isSameFile && database.mtimeMs === held.database.mtimeMs;
      for (const { handle } of isUntouched ? [reader, writer] : [writer, reader]) handle.close();
    }
    this.reconnect();
  }

  close(): void {
    this.isClosed = true;
    this.disconnect();
  }

  private connect(): Connections {
    const writer = new this.library.Sqlite(this.path, { timeout: LOCK_WAIT_MS, fileMustExist: true });
    try {
      // FULL makes an acknowledged write survive power loss. A destroyed hash is overwritten, not just unlinked.
      writer.exec(`pragma synchronous = ${this.isDurable ? "full" : "off"}; pragma secure_delete = fast`);
      writer.pragma("busy_timeout = 0");
      writer.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
      const reader = openReader(this.library.Sqlite, this.path);
      return { writer: new Connection(writer), reader, log: new LogReader(true) };
    } catch (error) {
      writer.close();
      throw error;
    }
  }

  private reconnect(): void {
    try {
      this.connections = this.connect();
      // A copy that is still being written fails this, and is left alone.
      this.connections.reader.prepare(`select count(*) from ${META_TABLE}`).get();
      this.enableWal();
    } catch (error) {
      this.disconnect();
      throw unavailable(error);
    }
  }

  private disconnect(): void {
    this.connections.reader.handle.close();
    this.connections.writer.handle.close();
  }

  private enableWal(): void {
    const { writer, reader } = this.connections;
    writer.handle.pragma("journal_mode = WAL");
    // The first read opens the WAL.
    for (const { handle } of [writer, reader]) handle.pragma("schema_version");
    const walPath = `${realpathSync(this.path)}-wal`;
    this.held = { database: statSync(this.path), walPath, walInode: stat(walPath)?.ino };
  }
}
