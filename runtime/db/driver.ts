import { PylonError } from "../errors.js";
import type { ColumnType, Layout, Lookup } from "./layout.js";
import type { SchemaObjects, StoredRoutine } from "./structure/objects.js";
import type { Routine } from "./structure/routine.js";
import type { Turn } from "./turn.js";

export const IN_MEMORY = ":memory:";
/** Facts about the database itself, by `id`. */
export const META_TABLE = "pylon_meta";
/** The change log: triggers add the subject of each change that makes a cached value stale. */
export const CHANGES_TABLE = "pylon_changes";
/** The subject that voids every cached value. */
export const EVERYTHING = "*";
/** A process that has fallen further behind than this starts its cache afresh. */
export const MAX_CHANGES_READ = 5000;

export type DialectName = "sqlite" | "postgres";
export type RawRow = Record<string, unknown>;
export type Execute = (text: string, parameters?: readonly unknown[]) => Promise<{ rows: RawRow[]; changed: number }>;

/**
 * - `serializable`: behaves as if it ran alone, and may be run again.
 * - `locking`: for short writes that lock the rows they need.
 * - `brief`: as `locking`, but on Postgres it throws `LockTimeout` rather than wait long for a row.
 * - `bulk`: as `locking`, for one of a long series that may trail. A power cut can undo it until another kind commits.
 * - `migration`: one at a time across all processes. It waits only briefly for a lock, and has no other time limit.
 */
export type Isolation = "serializable" | "locking" | "brief" | "bulk" | "migration";

/** Throws if a transaction must not run. It reads outside the transaction, and must not wait for a write. */
export type Guard = () => Promise<void>;

export interface OpenTransaction {
  execute: Execute;
  /** Runs the guard again, as the last thing before a commit. */
  rerunGuard(): Promise<void>;
  /** Commits or rolls back, and frees the connection either way. */
  end(commit: boolean): Promise<void>;
}

/** The SQL that differs between databases. Its statements name the schema, so that an operator can run them. */
export interface Dialect {
  name: DialectName;
  /** The Postgres schema of all our tables. */
  schema?: string;
  columnTypes: Record<ColumnType, string>;
  /** Names that no column of ours can have. */
  systemColumns: readonly string[];
  /** An expression for the time as ISO text. */
  now: string;
  /** `columns` are as the catalog gives them. */
  changeLog: { columns: Record<string, string>; index?: string[]; create: string[] };
  qualify(name: string): string;
  readObjects(execute: Execute): Promise<SchemaObjects>;
  routines(layout: Layout, objects: SchemaObjects): Routine[];
  /** For a trigger, the first statement takes it off its table. */
  dropRoutine(routine: StoredRoutine): string[];
  enableRoutine?(routine: StoredRoutine): string;
  /** Takes all rights on these tables from the roles that stand for anybody. */
  revokePublicAccess?(tables: string[]): string;
}

export interface Changes {
  subjects: readonly string[];
  /**
   * Never the same after anything that could have kept a change out of the log, even if that was undone: a trigger
   * off, a table swapped, another server or file. Nothing if the log cannot be read.
   */
  version: string | undefined;
}

export interface Driver {
  dialect: Dialect;
  /** Safe to print. */
  description: string;
  /** Sees committed data only, and never waits for a writer. */
  read: Execute;
  /** As `read`, in a customer's turn. */
  readFor?(customer: string): Execute;
  /** `guard` runs once it is this transaction's turn. */
  begin(isolation: Isolation, turn?: Turn, guard?: Guard): Promise<OpenTransaction>;
  /** Whatever opening would change in the database. It waits until the database is known to be ours to change. */
  prepareToWrite?(): Promise<void>;
  /** Tells of a danger to the data that has come about since the database was opened. */
  findHazard?(): string | undefined;
  /** What has committed since the last call, or nothing if nothing has. One call at a time. */
  readChanges(): Changes | undefined | Promise<Changes | undefined>;
  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]>;
  close(): Promise<void>;
}

export const UNREADABLE_LOG: Changes = { subjects: [EVERYTHING], version: undefined };

export function isPostgresUrl(database: string): boolean {
  return /^postgres(ql)?:\/\//.test(database);
}

class Unavailable extends PylonError {
  constructor(cause: unknown, message = "The database cannot be reached, or cannot take writes. Try again.") {
    super("DATABASE_UNAVAILABLE", message, { cause, headers: { "Retry-After": "1" } });
  }
}

export function unavailable(cause: unknown): PylonError {
  return new Unavailable(cause);
}

/** Another session held a lock for longer than we wait. */
export class LockTimeout extends Unavailable {}

/** A table, column, function or right that a statement needs is not there. */
export class MissingObject extends Unavailable {
  constructor(cause: unknown) {
    super(
      cause,
      "The database lacks a table, column or grant that this needs. `pylon-keys doctor` tells its operator which.",
    );
  }
}

/** Apps match the first two words, on either database. The message names columns and never values. */
export function duplicate(columns: string): PylonError {
  return new PylonError(
    "CONFLICT",
    `UNIQUE constraint failed: ${columns}. Another row has that value; choose another.`,
  );
}

/** The database gave up a transaction to keep it serializable. Running it again is expected to work. */
export class TransactionConflict extends Error {}
