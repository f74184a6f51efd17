import type { RawBuilder } from "kysely";
import type { Value } from "../entities/entity.js";

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";

/**
 * A test of one row, as data. Policies, filters and plugins' constraints all become one, and one place turns it
 * into SQL. A comparison with a NULL column is false, and there is no negation, so SQL's third truth value never shows.
 */
export type Condition =
  | boolean
  | { all: Condition[] }
  | { any: Condition[] }
  | { field: string; isNull: boolean }
  /** `asTime` reads the column as a time that any tool may have written. No index serves that. */
  | { field: string; is: Comparison; value: Exclude<Value, null>; asTime?: true }
  | { field: string; is: Comparison; otherField: string }
  | { field: string; oneOf: Exclude<Value, null>[] }
  | { field: string; like: string }
  /** A test that looks at other rows. It may name the row's table, so the statement must not give that an alias. */
  | { sql: RawBuilder<unknown> };

/** `true` and `false` fold away, so a result of `false` means that no row could pass. */
export function allOf(...conditions: Condition[]): Condition {
  if (conditions.includes(false)) return false;
  const all = conditions.filter((condition) => condition !== true);
  return all.length > 1 ? { all } : (all[0] ?? true);
}

export function anyOf(...conditions: Condition[]): Condition {
  if (conditions.includes(true)) return true;
  const any = conditions.filter((condition) => condition !== false);
  return any.length > 1 ? { any } : (any[0] ?? false);
}

export function equals(field: string, value: Value): Condition {
  return value === null ? { field, isNull: true } : { field, is: "=", value };
}
