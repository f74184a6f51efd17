// How often mailed codes may be sent and guessed at. A known network is one from which the address has used a code.
import { addressBucket } from "../http/address.js";
import type { Allowance } from "../throttle.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../time.js";

export const CODE_LIFETIME_MINUTES = 10;
export const CODE_LIFETIME_MS = CODE_LIFETIME_MINUTES * MINUTE_MS;
export const MAX_TRIES = 5;

export function sendLimitByIp(ip: string | undefined): Allowance {
  return { subject: `codes-from:${addressBucket(ip)}`, limit: 60, windowMs: HOUR_MS };
}

/** Only a code that replaces a live one counts by the hour, so that strangers cannot leave an address with none. */
export function sendLimitsByEmail(email: string, hasLiveCode: boolean): Allowance[] {
  const hourly = { subject: `codes-hourly-to:${email}`, limit: 9, windowMs: HOUR_MS };
  return [{ subject: `codes-to:${email}`, limit: 1, windowMs: MINUTE_MS }, ...(hasLiveCode ? [hourly] : [])];
}

export function guessLimitByIp(ip: string | undefined): Allowance {
  return { subject: `guesses-from:${addressBucket(ip)}`, limit: 100, windowMs: HOUR_MS };
}

/** Counted by email address and not by code, so that asking for a new code buys no more guesses. */
export function guessLimitsByEmail(email: string, isKnownNetwork: boolean): Allowance[] {
  const pool = isKnownNetwork ? "known-guesses" : "guesses";
  return [
    { subject: `${pool}-at:${email}`, limit: MAX_TRIES, windowMs: CODE_LIFETIME_MS },
    { subject: `${pool}-daily-at:${email}`, limit: 20, windowMs: DAY_MS },
  ];
}

/** The tries that known networks have at one code. Those of all others are counted in the code's row. */
export function knownNetworkGuessLimit(codeHash: string): Allowance {
  return { subject: `known-tries-at:${codeHash}`, limit: MAX_TRIES, windowMs: CODE_LIFETIME_MS };
}
