import { isDate } from "node:util/types";

/** Whether a value is a set of named fields. A `Date` is one value, and has none. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isDate(value);
}
