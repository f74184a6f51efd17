import { DAY_MS, HOUR_MS, SECOND_MS } from "../time.js";
import { Postponed } from "./kind.js";

/** After this, a service that still asks for patience is failing, and retries are used up. */
const LONGEST_THROTTLED_MS = 3 * DAY_MS;

/** A service's request to slow down. */
export interface Throttling {
  /** Absent if it named no time. */
  retryAfterMs: number | undefined;
}

/** 429 asks for patience, and so does a 503 that says for how long. `Retry-After` is in seconds, or a date. */
export function throttlingOf({ status, headers }: Response, nowMs: number): Throttling | undefined {
  const text = headers.get("retry-after") ?? "";
  // The oldest of HTTP's date formats names no zone, and means GMT.
  const askedMs = /^\d+(\.\d+)?$/.test(text)
    ? Number(text) * SECOND_MS
    : Date.parse(text.endsWith("GMT") ? text : `${text} GMT`) - nowMs;
  const retryAfterMs = Number.isNaN(askedMs) ? undefined : Math.min(Math.max(askedMs, SECOND_MS), DAY_MS);
  return status === 429 || (status === 503 && retryAfterMs !== undefined) ? { retryAfterMs } : undefined;
}

/**
 * What a delivery that is `ageMs` old throws when it is throttled. With no time named, the refusal may be about this
 * one alone, so the others wait only briefly, and it waits longer as it ages.
 */
export function backOff(failure: Error, { retryAfterMs }: Throttling, ageMs: number): Error {
  if (ageMs > LONGEST_THROTTLED_MS) return failure;
  const pauseMs = retryAfterMs ?? SECOND_MS;
  const delayMs = retryAfterMs ?? Math.min(Math.max(ageMs / 10, SECOND_MS), HOUR_MS);
  return new Postponed(Math.ceil(delayMs), { pauseMs, reason: failure.message });
}
