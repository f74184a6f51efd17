import { type Demand, denial, SECOND_MS, shown } from "../../../runtime/plugin-kit.js";
import type { SpendResult } from "./limits/decide.js";
import type { KeyDenial } from "./verify-errors.js";

/** One answer for every kind of dead key, so that it tells a finder nothing. */
export const INVALID_KEY = denial("INVALID_API_KEY", "The API key is not valid. Check it, or make a new one.");
export const NO_KEY = denial("INVALID_API_KEY", 'No API key was sent. Send one as "Authorization: Bearer <key>".');
export const WRONG_ENVIRONMENT = denial(
  "WRONG_ENVIRONMENT",
  "The API key is for another environment. Use this one's key.",
);
export const EXPIRED = denial("API_KEY_EXPIRED", "The API key has expired. Make a new one.");
export const IDLE = denial("API_KEY_EXPIRED", "The API key went unused for too long, and expired. Make a new one.");
export const DISABLED = denial("API_KEY_DISABLED", "The API key is paused. Whoever paused it can resume it.");
export const WRONG_ADDRESS = denial(
  "IP_NOT_ALLOWED",
  "The API key cannot be used from this address. See its allowedIps.",
);
export const WRONG_ORIGIN = denial(
  "ORIGIN_NOT_ALLOWED",
  "The API key cannot be used from this origin. See its allowedOrigins.",
);
export const NEEDS_A_PERSON = denial("API_KEY_AUTH_FORBIDDEN", "An API key cannot do this. Use a signed-in session.");
export const OTHER_ORGANIZATION = denial(
  "POLICY_DENIED",
  "The row is outside the organization that this key was made for.",
  {
    hint: "Make a key for that organization.",
  },
);

export function lacksScope({ scope }: Demand): KeyDenial {
  return denial("INSUFFICIENT_SCOPE", `The API key lacks the scope "${shown(scope)}". Use a key that has it.`);
}

export function lacksRole({ scope }: Demand): KeyDenial {
  return denial("POLICY_DENIED", `The scope "${shown(scope)}" needs a role that the key's owner does not hold now.`);
}

export function secondsUntil(atMs: number, nowMs: number): number {
  return Math.max(1, Math.ceil((atMs - nowMs) / SECOND_MS));
}

/** A quota with no refill has no time at which to retry, and a 429 must name one. */
const RETRY_WITHOUT_REFILL_SECONDS = 3600;

export function overLimit({ refused, status }: SpendResult, nowMs: number): KeyDenial | undefined {
  if (!refused) return undefined;
  const resetsAtMs = refused === "rate" ? status.window?.resetsAtMs : status.quota?.refillsAtMs;
  const seconds = resetsAtMs ? secondsUntil(resetsAtMs, nowMs) : RETRY_WITHOUT_REFILL_SECONDS;
  const headers = { "Retry-After": String(seconds) };
  if (refused === "rate") {
    return denial("RATE_LIMITED", `The API key is over its rate limit. Try again in ${seconds} s.`, { headers });
  }
  const advice = resetsAtMs ? `It refills in ${seconds} s.` : "Ask for it to be raised.";
  return denial("QUOTA_EXCEEDED", `The API key has too little quota left. ${advice}`, { headers });
}
