import { InvalidArgumentError } from "commander";
import type { RateLimit, Refill } from "../../../schema/generated/keys.js";

const SECONDS_IN: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 };
const LIFETIME = /^\d{1,5}[smhd]$/;

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number.");
}

export function seconds(text: string): number {
  const [, amount, unit = ""] = /^(\d{1,10})([smhd]?)$/.exec(text) ?? [];
  if (amount !== undefined) return Number(amount) * (SECONDS_IN[unit] as number);
  throw new InvalidArgumentError("Give a duration such as 90s, 15m, 24h or 7d.");
}

export function rateLimit(text: string): RateLimit {
  const [, count, period] = /^(\d+)\/(.+)$/.exec(text) ?? [];
  if (count && period) return { limit: wholeNumber(count), windowSeconds: seconds(period) };
  throw new InvalidArgumentError("Give a count and a duration, such as 100/1m.");
}

export function refill(text: string): Refill {
  const { limit, windowSeconds } = rateLimit(text);
  return { amount: limit, intervalSeconds: windowSeconds };
}

export function json(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Give JSON, such as {"plan":"pro"}.');
  }
}

/** For a flag that may be repeated. */
export function each(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** Gives the text back, since the parser cannot hold a null. Dates are left for the operation to check. */
export function expiry(text: string): string {
  if (text === "never" || LIFETIME.test(text) || /^\d{4}-/.test(text)) return text;
  throw new InvalidArgumentError("Give a duration such as 24h or 30d, a date such as 2030-01-31, or never.");
}

/** `--expires` as `expiresAt`. */
export function deadline(text: string | undefined): string | null | undefined {
  if (text === "never") return null;
  return text && LIFETIME.test(text) ? new Date(Date.now() + seconds(text) * 1000).toISOString() : text;
}
