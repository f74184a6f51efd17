import { PylonError } from "../../errors.js";
import type { Handle, HandleOptions, Statement } from "./handle.js";

export const BUN_SQLITE = "bun:sqlite";
export const ON_BUN = process.versions.bun !== undefined;

/** Before it, `bun:sqlite` alters some text, and counts the rows that a trigger changes as the statement's own. */
const OLDEST_BUN = "1.4.5";
const DEFAULT_TIMEOUT_MS = 5000;
const TEXT_OR_NAME = /'[^']*'|"((?:[^"]|"")*)"/g;
const DEFINITION = /^\s*(create|alter)\b/i;

interface NativeStatement {
  readonly reader: boolean;
  safeIntegers(isOn: boolean): unknown;
  all(values: unknown[]): unknown[];
  values(values: unknown[]): unknown[][];
  run(values: unknown[]): { changes: number };
}

export interface BunDatabase {
  readonly filename: string;
  readonly inTransaction: boolean;
  prepare(text: string): NativeStatement;
  run(text: string): unknown;
  close(finalizesStatements: boolean): void;
}

interface BunSqlite {
  Database: new (path: string, options: { readonly: boolean; readwrite: boolean; create: boolean }) => BunDatabase;
}

function refuseOldBun(): void {
  const version = String(process.versions.bun);
  if (version.localeCompare(OLDEST_BUN, "en", { numeric: true }) >= 0) return;
  throw new PylonError("DATABASE_UNAVAILABLE", `SQLite needs Bun ${OLDEST_BUN} or later, and this is ${version}.`, {
    hint: "Run: bun upgrade",
  });
}

/**
 * Bun's SQLite reads a "name" that is no column as text, so a column that another tool has dropped would seem to hold
 * its own name. A `name` is always a name. Definitions stay as they are, because their stored text is compared.
 */
function withStrictNames(text: string): string {
  if (DEFINITION.test(text)) return text;
  return text.replace(TEXT_OR_NAME, (whole, name?: string) =>
    name === undefined ? whole : `\`${name.replaceAll('""', '"').replaceAll("`", "``")}\``,
  );
}

/** Values come one by one, or as one array. */
function listOf(values: unknown[]): unknown[] {
  return Array.isArray(values[0]) ? values[0] : values;
}

class BunStatement implements Statement {
  readonly reader: boolean;
  private shape: "object" | "array" | "value" = "object";

  constructor(
    readonly database: Handle,
    private readonly native: NativeStatement,
  ) {
    this.reader = native.reader;
  }

  pluck(): this {
    this.shape = "value";
    return this;
  }

  raw(): this {
    this.shape = "array";
    return this;
  }

  safeIntegers(isOn: boolean): this {
    this.native.safeIntegers(isOn);
    return this;
  }

  /** Bun has no way to ask for one row as an array. Our statements that come here give one at most. */
  get(...values: unknown[]): unknown {
    return this.all(...values)[0];
  }

  all(...values: unknown[]): unknown[] {
    if (this.shape === "object") return this.native.all(listOf(values));
    const rows = this.native.values(listOf(values));
    return this.shape === "array" ? rows : rows.map((row) => row[0]);
  }

  run(...values: unknown[]): { changes: number } {
    return this.native.run(listOf(values));
  }
}

/** A `bun:sqlite` database that behaves as better-sqlite3's does. */
export class BunHandle implements Handle {
  private readonly native: BunDatabase;
  private iteratorProbe: NativeStatement | undefined;

  /** Opens a path with better-sqlite3's defaults, or takes an app's database as it is set up. */
  constructor(
    private readonly source: string | BunDatabase,
    { readonly = false, fileMustExist = false, timeout = DEFAULT_TIMEOUT_MS }: HandleOptions = {},
  ) {
    refuseOldBun();
    if (typeof source !== "string") {
      this.native = source;
      return;
    }
    // Not imported, or a bundler for Node would look for it.
    const { Database } = process.getBuiltinModule(BUN_SQLITE) as BunSqlite;
    this.native = new Database(source, { readonly, readwrite: !readonly, create: !readonly && !fileMustExist });
    this.exec(`pragma busy_timeout = ${timeout}; pragma foreign_keys = on`);
  }

  get name(): string {
    return this.native.filename;
  }

  get memory(): boolean {
    return this.name === "" || this.name === ":memory:";
  }

  get open(): boolean {
    return this.transactionState() !== undefined;
  }

  get inTransaction(): boolean {
    return this.transactionState() === true;
  }

  /** Bun runs statements beside an iterator, at the iterator's moment in time. SQLite refuses a checkpoint then. */
  isIterating(): boolean {
    // Only an app iterates.
    if (typeof this.source === "string") return false;
    try {
      this.iteratorProbe ??= this.native.prepare("pragma main.wal_checkpoint(noop)");
      this.iteratorProbe.run([]);
      return false;
    } catch (error) {
      return (error as { code?: string }).code === "SQLITE_LOCKED";
    }
  }

  prepare(text: string): Statement {
    return new BunStatement(this, this.native.prepare(withStrictNames(text)));
  }

  exec(text: string): unknown {
    return this.native.run(text);
  }

  pragma(text: string): unknown {
    return this.prepare(`pragma ${text}`).all();
  }

  close(): this {
    // Otherwise the file stays open until each statement has been collected as garbage.
    this.native.close(true);
    return this;
  }

  /** Nothing once the database is closed, which Bun tells only by throwing. */
  private transactionState(): boolean | undefined {
    try {
      return this.native.inTransaction;
    } catch {
      return undefined;
    }
  }
}
