/** Milliseconds since the epoch. Passed in everywhere, so that tests can move it. */
export type Clock = () => number;

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d))?$/i;
const EARLIEST_MS = Date.parse("0000-01-01T00:00:00Z");
const LATEST_MS = Date.parse("9999-12-31T23:59:59.999Z");

let lastFormatted = { epochMs: Number.NaN, text: "" };

/** The stored form of a time. With four-digit years, it sorts as text. */
export function toIso(epochMs: number): string {
  // Formatting takes as long as the rest of a verification, and hundreds of those share each millisecond.
  if (epochMs !== lastFormatted.epochMs) {
    lastFormatted = { epochMs, text: new Date(Math.min(epochMs, LATEST_MS)).toISOString() };
  }
  return lastFormatted.text;
}

export function toUnixSeconds(stored: unknown): number | null {
  const epochMs = typeof stored === "string" ? Date.parse(stored) : Number.NaN;
  return Number.isNaN(epochMs) ? null : Math.floor(epochMs / SECOND_MS);
}

/** Reads an ISO 8601 date (as midnight UTC) or datetime. A time without a zone is ambiguous, and is refused. */
export function parseIso(text: string): number | undefined {
  const date = ISO_TIME.exec(text)?.[1];
  if (date === undefined) return undefined;
  const epochMs = Date.parse(text);
  if (!(epochMs >= EARLIEST_MS && epochMs <= LATEST_MS)) return undefined;
  // Date.parse turns 30 February into a day in March.
  return toIso(Date.parse(date)).startsWith(date) ? epochMs : undefined;
}

/** Whether a stored deadline has come. One that cannot be read has. */
export function hasPassed(deadline: unknown, nowMs: number): boolean {
  return !(Date.parse(String(deadline)) > nowMs);
}
