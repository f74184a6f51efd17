import { DAY_MS, MINUTE_MS, parseStoredTime } from "../../../runtime/plugin-kit.js";
import type { KeyRow } from "./key-row.js";

/** How long the sweep waits past a deadline, for a last use that another process has yet to write. */
export const LATE_USAGE_MS = MINUTE_MS;
/** Well over the minute by which a last use may trail under load. */
export const LONGEST_TRAIL_MS = 10 * MINUTE_MS;
const WARNING_DAYS = 14;

/** The rule for unused keys. Its deadline follows from the clock alone, so that validity never waits for a sweep. */
export interface Dormancy {
  afterMs: number;
  warningMs: number;
  /** When the rule came into force. Keys that were long unused by then still get the whole warning. */
  sinceMs: number;
}

export function dormancyAfter(days: number, sinceMs: number): Dormancy {
  return { afterMs: days * DAY_MS, warningMs: (days > WARNING_DAYS ? WARNING_DAYS : days / 2) * DAY_MS, sinceMs };
}

/** When a key dies unless it is used: infinite for never. */
export function dormantAtMs(
  dormancy: Dormancy | undefined,
  key: Pick<KeyRow, "lastUsedAt" | "createdAt" | "rotatedTo">,
): number {
  if (!dormancy || key.rotatedTo !== null) return Number.POSITIVE_INFINITY;
  return Math.max(
    parseStoredTime(key.lastUsedAt ?? key.createdAt) + dormancy.afterMs,
    dormancy.sinceMs + dormancy.warningMs,
  );
}

/** Whether the sweep may soon warn of the key, or end it, unless it learns of a use. */
export function nearsDormancy(dormancy: Dormancy | undefined, atMs: number, nowMs: number): boolean {
  if (!dormancy) return false;
  const { afterMs, warningMs } = dormancy;
  return atMs - warningMs - Math.min(LONGEST_TRAIL_MS, (afterMs - warningMs) / 2) <= nowMs;
}
