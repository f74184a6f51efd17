import { PylonError } from "../../errors.js";
import type { Handle } from "./handle.js";
import { loadSqlite } from "./library.js";

async function withFile<Result>(path: string, work: (handle: Handle) => Result): Promise<Result> {
  const handle = new (await loadSqlite(path)).Sqlite(path, { fileMustExist: true });
  try {
    return work(handle);
  } finally {
    handle.close();
  }
}

/** Copies one moment of a database that may be in use into an empty file, and checks the copy. */
export async function copySqlite(source: string, target: string): Promise<void> {
  // Unlike the backup API, this does not start over at each write, and leaves out freed pages with their old hashes.
  await withFile(source, (handle) => handle.prepare("vacuum into ?").run(target));
  const verdict = await withFile(target, (handle) => handle.prepare("pragma integrity_check").pluck().get());
  if (verdict === "ok") return;
  throw new PylonError("DATABASE_UNAVAILABLE", `The copy fails SQLite's integrity check: ${verdict}`, {
    hint: "Check the disk, and run PRAGMA integrity_check on the database itself.",
  });
}
