/** Milliseconds since the epoch. Passed in everywhere, so that tests can move it. */
export type Clock = () => number;

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** ISO 8601, and SQL's spellings of it: a space for the T, and an offset of +01, +0100 or UTC. */
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?)(?: ?(Z|UTC|([+-]\d\d)(?::?(\d\d))?))?)?$/i;
const UNIX_TIME = /^(\d{1,13})(?:\.\d{1,9})?$/;
const MAX_DIGITS_OF_SECONDS = 10;
/** `Date.parse` takes a number this short for a year. */
const MAX_DIGITS_OF_YEAR = 6;
/** The zones that `Date.parse` knows: a name, or an offset that comes after the clock. */
const NAMED_ZONE = /(?<![a-z])(?:z|utc?|gmt|[ecmp][sd]t)(?![a-z])/i;
const OFFSET = /:[\d.]+(?: *[ap]m)?[+-]\d|:[^:]*\s[+-]\d/i;
const EARLIEST_MS = Date.parse("0000-01-01T00:00:00Z");
const LATEST_MS = Date.parse("9999-12-31T23:59:59.999Z");

let lastFormatted = { epochMs: Number.NaN, text: "" };
let lastMinute = { startMs: Number.NaN, text: "" };

/** The stored form of a time. With four-digit years, it sorts as text. */
export function toIso(epochMs: number): string {
  // A Date takes as long to format as a quarter of a verification does, and thousands of those share each minute.
  if (epochMs === lastFormatted.epochMs) return lastFormatted.text;
  const wholeMs = Math.trunc(Math.min(epochMs, LATEST_MS));
  const startMs = Math.floor(wholeMs / MINUTE_MS) * MINUTE_MS;
  if (startMs !== lastMinute.startMs) {
    lastMinute = { startMs, text: new Date(startMs).toISOString().slice(0, -"00.000Z".length) };
  }
  const digits = String(100_000 + wholeMs - startMs);
  lastFormatted = { epochMs, text: `${lastMinute.text}${digits.slice(1, 3)}.${digits.slice(3)}Z` };
  return lastFormatted.text;
}

export function toUnixSeconds(stored: unknown): number | null {
  const epochMs = parseStoredTime(stored);
  return Number.isNaN(epochMs) ? null : Math.floor(epochMs / SECOND_MS);
}

/** Reads an ISO 8601 date (as midnight UTC) or datetime. A time without a zone is ambiguous, and is refused. */
export function parseIso(text: string): number | undefined {
  const parts = TIME.exec(text);
  return parts && (parts[3] || !parts[2]) ? toEpochMs(parts) : undefined;
}

function toEpochMs([, date = "", clock = "00:00", , hours = "+00", minutes = "00"]: string[]): number | undefined {
  const epochMs = Date.parse(`${date}T${clock}${hours}:${minutes}`);
  if (!(epochMs >= EARLIEST_MS && epochMs <= LATEST_MS)) return undefined;
  // Date.parse turns 30 February into a day in March.
  return date.slice(-2) <= "28" || toIso(Date.parse(date)).startsWith(date) ? epochMs : undefined;
}

/** Whether text has the shape in which we store a time. */
function isOurSpelling(text: string): boolean {
  return text.length === 24 && text[10] === "T" && text[19] === "." && text[23] === "Z";
}

/** Whatever `Date.parse` reads, as release 0.1.0 did, but not in the machine's own zone. */
function parseLoosely(text: string): number {
  const epochMs = Date.parse(text);
  if (Number.isNaN(epochMs)) return epochMs;
  const bare = text.replace(/\([^)]*\)?/g, " ").trim();
  if (NAMED_ZONE.test(bare) || OFFSET.test(bare)) return epochMs;
  return [`${bare} UTC`, `${bare}Z`].map(Date.parse).find(Number.isFinite) ?? epochMs;
}

/**
 * Reads a time from our tables, where other tools write too: one without a zone is UTC, and a number is Unix seconds
 * or milliseconds. NaN for what is no time. `storedTime` is the same in SQL, but for what only `Date.parse` reads.
 */
export function parseStoredTime(stored: unknown): number {
  if (typeof stored !== "string" && typeof stored !== "number") return Number.NaN;
  const text = String(stored);
  if (isOurSpelling(text)) return Date.parse(text);
  const digits = UNIX_TIME.exec(text)?.[1]?.length ?? 0;
  if (digits > MAX_DIGITS_OF_YEAR) return Math.round(Number(text) * (digits > MAX_DIGITS_OF_SECONDS ? 1 : SECOND_MS));
  const parts = TIME.exec(text);
  return (parts ? toEpochMs(parts) : undefined) ?? parseLoosely(text);
}

/** A stored time in our own spelling. One that cannot be read stays as it is. */
export function normalizeTime(stored: string): string {
  const epochMs = isOurSpelling(stored) ? Number.NaN : parseStoredTime(stored);
  return Number.isNaN(epochMs) ? stored : toIso(epochMs);
}

/** Whether a stored deadline has come. One that cannot be read has. */
export function hasPassed(deadline: unknown, nowMs: number): boolean {
  return !(parseStoredTime(deadline) > nowMs);
}
