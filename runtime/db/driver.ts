import { PylonError } from "../errors.js";
import type { ColumnType, Layout, Lookup } from "./layout.js";
import type { Routine } from "./routines.js";

export const IN_MEMORY = ":memory:";
/** The log that watches write to. */
export const CHANGES_TABLE = "pylon_changes";
/** The subject that voids every cached value. */
export const EVERYTHING = "*";
/** A process that has fallen further behind than this starts its cache afresh. */
export const MOST_CHANGES_READ = 5000;

export type DialectName = "sqlite" | "postgres";
export type RawRow = Record<string, unknown>;
export type Execute = (text: string, parameters?: readonly unknown[]) => Promise<{ rows: RawRow[]; changed: number }>;

/**
 * - `serializable`: behaves as if it ran alone, and may be run again.
 * - `locking`: for short writes that lock the rows they need.
 * - `migration`: one at a time across all processes, with no time limit.
 */
export type Isolation = "serializable" | "locking" | "migration";

export interface OpenTransaction {
  execute: Execute;
  /** Commits or rolls back, and frees the connection either way. */
  end(commit: boolean): Promise<void>;
}

/** The SQL that differs between databases. */
export interface Dialect {
  name: DialectName;
  columnTypes: Record<ColumnType, string>;
  /** Names that no column of ours can have. */
  systemColumns: readonly string[];
  /** Gives `table`, `column` and `type` for every column. */
  listColumns: string;
  /** Gives `name`. */
  listIndexes: string;
  /** Gives `name`. */
  listRoutines: string;
  dropRoutine(name: string): string;
  createChangeLog: string[];
  routines(layout: Layout): Routine[];
}

export interface Driver {
  dialect: Dialect;
  /** Safe to print. */
  description: string;
  /** Sees committed data only, and never waits for a writer. */
  read: Execute;
  begin(isolation: Isolation): Promise<OpenTransaction>;
  /** The subjects of the changes that have committed since the last call. One call at a time. */
  readChanges(): readonly string[] | Promise<readonly string[]>;
  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]>;
  close(): Promise<void>;
}

export function isPostgresUrl(database: string): boolean {
  return /^postgres(ql)?:\/\//.test(database);
}

export function unavailable(cause: unknown): PylonError {
  return new PylonError("DATABASE_UNAVAILABLE", "The database cannot be reached, or cannot take writes. Try again.", {
    cause,
    headers: { "Retry-After": "1" },
  });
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
