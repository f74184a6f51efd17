import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { PylonError } from "../../errors.js";
import { type Driver, IN_MEMORY } from "../driver.js";
import { type DatabaseSource, isBunSqliteHandle } from "../source.js";
import { BorrowedFile } from "./borrowed-file.js";
import { type BunDatabase, BunHandle } from "./bun.js";
import { SqliteDriver } from "./driver.js";
import { OwnFile } from "./file.js";
import type { Handle } from "./handle.js";
import { loadSqlite } from "./library.js";

/** Makes the file if there is none, and changes nothing in one that is there. */
export async function openSqlite(location: string): Promise<Driver> {
  // Two connections cannot share a real in-memory database, so it is a private file that goes when it is closed.
  const scratchDirectory = location === IN_MEMORY ? mkdtempSync(join(tmpdir(), "pylon-keys-")) : undefined;
  const path = scratchDirectory ? join(scratchDirectory, "app.db") : resolve(location);
  const removeScratch = (): void => {
    if (scratchDirectory) rmSync(scratchDirectory, { recursive: true, force: true });
  };
  try {
    const library = await loadSqlite(path);
    createPrivateFile(path);
    return new SqliteDriver(`SQLite, ${location}`, new OwnFile(library, path, !scratchDirectory), removeScratch);
  } catch (error) {
    removeScratch();
    if (error instanceof PylonError) throw error;
    const reason = error instanceof Error ? error.message : String(error);
    throw new PylonError("DATABASE_UNAVAILABLE", `Cannot open the database ${location}: ${reason}.`, {
      hint: "Point PYLON_DB_PATH, or --db, at a SQLite file or a new one, in a folder that this user can write to.",
    });
  }
}

export function borrowSqlite(source: DatabaseSource): { driver: Driver; path: string } {
  const handle = isBunSqliteHandle(source) ? new BunHandle(source as unknown as BunDatabase) : (source as Handle);
  const driver = new SqliteDriver(`SQLite, ${handle.name}`, new BorrowedFile(handle));
  return { driver, path: handle.memory ? IN_MEMORY : handle.name };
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
