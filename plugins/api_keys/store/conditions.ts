import { anyOf, type Condition, normalizeTime } from "../../../runtime/plugin-kit.js";

// biome-ignore format: one list.
const TIME_COLUMNS = [
  "importedAt", "expiresAt", "idleUntil", "disabledAt", "lastUsedAt", "createdAt", "revokedAt", "graceEndsAt",
] as const;

/** Respells, in place, the times that another tool wrote into a key's row, so that they compare and show as ours do. */
export function normalizeTimes<Row extends Record<(typeof TIME_COLUMNS)[number], string | null>>(row: Row): Row {
  for (const column of TIME_COLUMNS) {
    if (row[column] !== null) row[column] = normalizeTime(String(row[column]));
  }
  return row;
}

/** The rows with a deadline that SQL cannot read, such as "31 Dec 2099". Only `statusOf` can tell their status. */
export const ODD_DEADLINE: Condition = anyOf(
  ...["expiresAt", "idleUntil", "graceEndsAt"].map((field): Condition => ({ field, is: "=", value: "", asTime: true })),
);
