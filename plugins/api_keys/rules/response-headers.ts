import { DAY_MS, toIso } from "../../../runtime/plugin-kit.js";
import { secondsUntil } from "./denials.js";
import type { LimitStatus } from "./limits/decide.js";
import type { PreparedKey } from "./prepared-key.js";

const EXPIRY_WARNING_MS = 7 * DAY_MS;

export type ResponseHeaders = Record<string, string> | undefined;

/** Tells the client of its limits, and of an end that is near. Nothing for a key with neither. */
export function responseHeadersOf(key: PreparedKey, status: LimitStatus | undefined, nowMs: number): ResponseHeaders {
  const endsAtMs = Math.min(key.expiresAtMs, key.graceEndsAtMs);
  const endsSoon = endsAtMs - nowMs <= EXPIRY_WARNING_MS;
  if (!endsSoon && !status) return undefined;
  const headers: Record<string, string> = {};
  if (endsSoon) {
    headers["X-Api-Key-Expires"] = toIso(endsAtMs);
    headers["X-Api-Key-Expires-In"] = String(secondsUntil(endsAtMs, nowMs));
  }
  if (status?.window) {
    headers["RateLimit-Limit"] = String(status.window.limit);
    headers["RateLimit-Remaining"] = String(status.window.remaining);
    headers["RateLimit-Reset"] = String(secondsUntil(status.window.resetsAtMs, nowMs));
  }
  if (status?.quota) headers["X-Api-Key-Remaining"] = String(status.quota.remaining);
  return headers;
}
