export interface StoredTable {
  /** Name → SQL type. A view, or whatever else has taken the name, has none. */
  columns: Map<string, string>;
  /** Set where its rows can change, or be hidden, with no trigger telling of it. */
  blindSpot?: { problem: string; advice: string };
  /** Those of `PUBLIC`, `anon` and `authenticated` that have been granted something on it. */
  openTo: string[];
  /** Whether this role is kept from reading it. */
  isUnreadable?: boolean;
}

export interface StoredIndex {
  name: string;
  table: string;
  unique: boolean;
  /** Null stands for an expression. */
  fields: (string | null)[];
  /** Covers every row, and compares values as they are. */
  isPlain: boolean;
}

export interface StoredRoutine {
  name: string;
  /** Nothing for a function that no trigger calls. */
  table: string | undefined;
  body: string;
  definition: string;
  /** A trigger that fires in every session, or a function that this role may call. */
  isEnabled: boolean;
  /** Tables that it may name, and that the role it runs as cannot read and write. */
  inaccessibleTables?: string[];
}

/** What a database says of the schema or file that our tables are in. */
export interface SchemaObjects {
  hasSchema: boolean;
  isBeingRestored: boolean;
  tables: Map<string, StoredTable>;
  indexes: StoredIndex[];
  routines: StoredRoutine[];
}
