import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import BetterSqlite from "better-sqlite3";
import { PylonError } from "../../errors.js";
import { type Driver, IN_MEMORY } from "../driver.js";
import { Connection, isBusy } from "./connection.js";
import { LOCK_WAIT_MS, SqliteDriver } from "./driver.js";

/** Switching a new file to WAL ignores the busy timeout, and processes that start together do collide. */
async function enableWal(writer: Connection): Promise<void> {
  for (const deadlineMs = performance.now() + LOCK_WAIT_MS; ; await sleep(Math.random() * 20)) {
    try {
      writer.handle.pragma("journal_mode = WAL");
      return;
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadlineMs) throw error;
    }
  }
}

export async function openSqlite(location: string): Promise<Driver> {
  // Two connections cannot share a real in-memory database, so it is a private file that goes when it is closed.
  const scratchDirectory = location === IN_MEMORY ? mkdtempSync(join(tmpdir(), "pylon-keys-")) : undefined;
  const path = scratchDirectory ? join(scratchDirectory, "app.db") : location;
  let writer: Connection | undefined;
  try {
    createPrivateFile(path);
    writer = new Connection(new BetterSqlite(path, { timeout: LOCK_WAIT_MS }));
    await enableWal(writer);
    // FULL makes an acknowledged write survive power loss. A destroyed hash is overwritten, not just unlinked.
    writer.handle.exec(`pragma synchronous = ${scratchDirectory ? "off" : "full"}; pragma secure_delete = fast`);
    writer.handle.pragma("busy_timeout = 0");
    const reader = new Connection(new BetterSqlite(path, { timeout: 1000 }));
    reader.handle.pragma("query_only = on");
    return new SqliteDriver(`SQLite, ${location}`, writer, reader, async () => {
      reader.handle.close();
      writer?.handle.close();
      if (scratchDirectory) rmSync(scratchDirectory, { recursive: true, force: true });
    });
  } catch (error) {
    writer?.handle.close();
    const reason = error instanceof Error ? error.message : String(error);
    throw new PylonError("DATABASE_UNAVAILABLE", `Cannot open the database ${path}: ${reason}.`, {
      hint: "Point PYLON_DB_PATH at a SQLite file, or a new one, in a folder that this user can write to.",
    });
  }
}

/** Uses an app's own handle as it is set up, and leaves it open. */
export function borrowSqlite(handle: BetterSqlite.Database): Driver {
  const connection = new Connection(handle);
  return new SqliteDriver(`SQLite, ${handle.name}`, connection, connection, async () => undefined);
}

function createPrivateFile(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    // Exclusive, because closing a descriptor of an existing database would drop this process's locks on it.
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}
