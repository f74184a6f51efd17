import { LRUCache } from "lru-cache";
import { duplicate, type Execute, LockTimeout, MissingObject, type RawRow, unavailable } from "../driver.js";
import { ForEachRow } from "../given-rows.js";
import type { Handle, Statement } from "./handle.js";

const OUTAGE = /^SQLITE_(LOCKED|FULL|IOERR|CANTOPEN|READONLY|CORRUPT|NOTADB|NOMEM|PROTOCOL)/;
const LONGEST_KEPT_STATEMENT = 2500;
const MISSING = /^no such (table|column): /;
const ITERATING = /connection is busy executing a query/;
const DUPLICATE = /^UNIQUE constraint failed: (.*)/;

/** By its shape, since an app's own handle may come from another copy of the driver. */
function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

export function isBusy(error: unknown): boolean {
  return codeOf(error).startsWith("SQLITE_BUSY");
}

/** Once, unless some parameters have a value for each row. Returns how many rows changed. */
function runForEachRow(statement: Statement, parameters: unknown[]): number {
  const count = parameters.find((value) => value instanceof ForEachRow)?.values.length ?? 1;
  let changed = 0;
  for (let row = 0; row < count; row++) {
    const values = parameters.map((value) => (value instanceof ForEachRow ? value.values[row] : value));
    changed += statement.run(values).changes;
  }
  return changed;
}

/** One synchronous connection, with its prepared statements. */
export class Connection {
  private readonly statements = new LRUCache<string, Statement>({ max: 300 });

  constructor(readonly handle: Handle) {}

  readonly execute: Execute = async (text, parameters = []) => {
    try {
      const statement = this.prepare(text);
      const values = parameters.map((value) => (typeof value === "boolean" ? Number(value) : value));
      if (!statement.reader) return { rows: [], changed: runForEachRow(statement, values) };
      const rows = statement.all(values) as RawRow[];
      return { rows, changed: rows.length };
    } catch (error) {
      throw this.translate(error);
    }
  };

  /** Whether a transaction or an iterator is open. */
  get isOccupied(): boolean {
    if (this.handle.inTransaction) return true;
    if (this.handle.isIterating) return this.handle.isIterating();
    try {
      this.prepare("select 1").run();
      return false;
    } catch (error) {
      return ITERATING.test(String(error));
    }
  }

  /** Takes the file's lock once for all that `read` does, and not once for each statement. */
  readTogether<Result>(read: () => Result): Result {
    if (this.isOccupied) return read();
    this.prepare("begin").run();
    try {
      return read();
    } finally {
      if (this.handle.inTransaction) this.prepare("commit").run();
    }
  }

  prepare(text: string): Statement {
    let statement = this.statements.get(text);
    if (!statement) {
      statement = this.handle.prepare(text).safeIntegers(false);
      // A long one lists a batch of rows. It is seldom seen twice, and takes much memory to keep.
      if (text.length <= LONGEST_KEPT_STATEMENT) this.statements.set(text, statement);
    }
    return statement;
  }

  translate(error: unknown): unknown {
    if (!this.handle.open) return unavailable(error);
    if (OUTAGE.test(codeOf(error))) return unavailable(error);
    if (isBusy(error)) return new LockTimeout(error);
    const message = String((error as Error).message);
    if (MISSING.test(message)) return new MissingObject(error);
    const columns = DUPLICATE.exec(message)?.[1];
    return columns ? duplicate(columns) : error;
  }
}
