import { InvalidArgumentError } from "commander";
import type { RateLimit, Refill } from "../../../schema/generated/keys.js";

const SECONDS_PER_UNIT: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 };
const DURATION = /^\d{1,5}[smhd]$/;

export function parseWholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number.");
}

export function parseSeconds(text: string): number {
  const [, amount, unit = ""] = /^(\d{1,10})([smhd]?)$/.exec(text) ?? [];
  if (amount !== undefined) return Number(amount) * (SECONDS_PER_UNIT[unit] as number);
  throw new InvalidArgumentError("Give a duration such as 90s, 15m, 24h or 7d.");
}

export function parseRateLimit(text: string): RateLimit {
  const [, count, period] = /^(\d+)\/(.+)$/.exec(text) ?? [];
  if (count && period) return { limit: parseWholeNumber(count), windowSeconds: parseSeconds(period) };
  throw new InvalidArgumentError("Give a count and a duration, such as 100/1m.");
}

export function parseRefill(text: string): Refill {
  const { limit, windowSeconds } = parseRateLimit(text);
  return { amount: limit, intervalSeconds: windowSeconds };
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Give JSON, such as {"plan":"pro"}.');
  }
}

/** For a flag that may be repeated. */
export function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** Returns the text, since commander cannot hold the null that "never" means. A date is checked when it is stored. */
export function parseExpiry(text: string): string {
  if (text === "never" || DURATION.test(text) || /^\d{4}-/.test(text)) return text;
  throw new InvalidArgumentError("Give a duration such as 24h or 30d, a date such as 2030-01-31, or never.");
}

/** Turns the text of --expires into a time, or null for never. A duration counts from now. */
export function toExpiresAt(text: string | undefined): string | null | undefined {
  if (text === "never") return null;
  return text && DURATION.test(text) ? new Date(Date.now() + parseSeconds(text) * 1000).toISOString() : text;
}
