// The part of better-sqlite3 that this folder uses. Its handles fit as they are, and bun.ts makes Bun's fit.

export interface Statement {
  readonly database: Handle;
  /** Whether it gives rows. */
  readonly reader: boolean;
  /** From now on, a row is its first value. */
  pluck(): this;
  /** From now on, a row is an array. */
  raw(): this;
  safeIntegers(isOn: boolean): this;
  get(...values: unknown[]): unknown;
  all(...values: unknown[]): unknown[];
  run(...values: unknown[]): { changes: number };
}

/** One synchronous connection. */
export interface Handle {
  readonly name: string;
  readonly memory: boolean;
  readonly open: boolean;
  readonly inTransaction: boolean;
  /** Whether an iterator is open. A handle without this tells by refusing to `run` a statement. */
  isIterating?(): boolean;
  prepare(text: string): Statement;
  exec(text: string): unknown;
  pragma(text: string): unknown;
  close(): this;
}

export interface HandleOptions {
  readonly?: boolean;
  fileMustExist?: boolean;
  /** How long to wait for a lock, in milliseconds. */
  timeout?: number;
}

export type HandleClass = new (path: string, options?: HandleOptions) => Handle;
