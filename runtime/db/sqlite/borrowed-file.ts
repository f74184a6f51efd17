import { unavailable } from "../driver.js";
import { Connection } from "./connection.js";
import { type Connections, openReader, type SqliteFile, stat } from "./file.js";
import type { Handle, HandleClass } from "./handle.js";
import { LogReader } from "./log-reader.js";

/** A better-sqlite3 handle keeps its native half under a symbol. Bun has one SQLite, and gives nothing here. */
function addonClassOf(handle: Handle): unknown {
  const [symbol] = Object.getOwnPropertySymbols(handle);
  return symbol && Reflect.get(handle, symbol)?.constructor;
}

/** An app's own handle, which is used as it is set up, and left open. */
export class BorrowedFile implements SqliteFile {
  readonly path: string;
  readonly connections: Connections;
  private readonly inode: number | undefined;
  private secondReader: Connection | undefined;
  private isClosed = false;

  constructor(private readonly handle: Handle) {
    const connection = new Connection(handle);
    const [{ file: path = "" } = {}] = handle.pragma("database_list") as { file?: string }[];
    this.path = path;
    this.inode = path === "" ? undefined : stat(path)?.ino;
    this.connections = { writer: connection, reader: connection, log: new LogReader(false) };
  }

  ensureCurrent(): void {
    const { inode, path } = this;
    if (inode === undefined || stat(path)?.ino === inode) return;
    throw unavailable(new Error(`${path} was replaced or deleted, and the handle is on the old file. Open a new one.`));
  }

  /** In WAL mode, a transaction or an iterator of the app's keeps the handle at one moment while others go on to commit. */
  freshReader(): Connection {
    const { reader } = this.connections;
    if (this.isClosed || !reader.isOccupied) return reader;
    const setting = (name: string): unknown => reader.prepare(`pragma main.${name}`).pluck().get();
    if (setting("journal_mode") !== "wal" || setting("locking_mode") === "exclusive") return reader;
    this.secondReader ??= this.openSecondReader();
    return this.secondReader;
  }

  close(): void {
    this.isClosed = true;
    this.secondReader?.handle.close();
  }

  private openSecondReader(): Connection {
    const Sqlite = this.handle.constructor as HandleClass;
    try {
      this.ensureCurrent();
      // Closing the file in another copy of SQLite would drop the app's locks on it.
      if (addonClassOf(new Sqlite(":memory:").close()) !== addonClassOf(this.handle)) {
        throw new Error("The handle has a nativeBinding of its own.");
      }
      return openReader(Sqlite, this.path);
    } catch (cause) {
      const problem = `The app has a transaction or an iterator open on its handle, and no second connection to ${this.path} can be opened`;
      throw unavailable(new Error(`${problem}. Give the keys a handle of their own.`, { cause }));
    }
  }
}
