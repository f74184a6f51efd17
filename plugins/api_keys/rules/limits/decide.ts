import { SECOND_MS } from "../../../../runtime/plugin-kit.js";
import type { RateLimit, Refill } from "../../../../schema/generated/keys.js";

/** What a line of keys has used. Only requests write it, so editing a busy key never contends with its traffic. */
export interface Meter {
  /** Only ever rises. */
  spent: number;
  /** The last refill that was applied, and the value of `spent` at which it runs out. */
  refilledAtMs: number;
  refilledUpTo: number;
  windowEpoch: number;
  windowStartMs: number;
  windowSeconds: number;
  windowHits: number;
}

export const UNUSED_METER: Meter = {
  spent: 0,
  refilledAtMs: 0,
  refilledUpTo: 0,
  windowEpoch: 0,
  windowStartMs: 0,
  windowSeconds: 0,
  windowHits: 0,
};

export interface Quota {
  /** The value of the meter's `spent` at which the quota runs out, until the first refill. */
  upTo: number;
  refill?: Refill & { firstAtMs: number };
}

export interface Limits {
  /** A higher `epoch` than the meter's ends the running window. */
  rateLimit: (RateLimit & { epoch: number }) | null;
  quota: Quota | null;
}

/** Where a key stands against its limits. */
export interface LimitStatus {
  window?: { limit: number; remaining: number; resetsAtMs: number };
  quota?: { remaining: number; refillsAtMs: number | null };
}

export interface Decision {
  meter: Meter;
  status: LimitStatus;
  refused?: "rate" | "quota";
}

/** What the caller of a spend learns. */
export type SpendResult = Omit<Decision, "meter">;

/** The meter with the windows and refills that time has brought. */
function advance(meter: Meter, { rateLimit, quota }: Limits, nowMs: number): Meter {
  const next = { ...meter };
  if (rateLimit) {
    // A window lasts as long as the longer of its settings, or switching between two would start one afresh.
    next.windowSeconds = Math.max(meter.windowSeconds, rateLimit.windowSeconds);
    if (rateLimit.epoch > meter.windowEpoch || nowMs >= meter.windowStartMs + next.windowSeconds * SECOND_MS) {
      next.windowEpoch = Math.max(meter.windowEpoch, rateLimit.epoch);
      next.windowStartMs = nowMs;
      next.windowSeconds = rateLimit.windowSeconds;
      next.windowHits = 0;
    }
  }
  const refill = quota?.refill;
  if (refill && nowMs >= refill.firstAtMs) {
    const dueAtMs = nowMs - ((nowMs - refill.firstAtMs) % (refill.intervalSeconds * SECOND_MS));
    if (dueAtMs > meter.refilledAtMs) {
      next.refilledAtMs = dueAtMs;
      next.refilledUpTo = meter.spent + refill.amount;
    }
  }
  return next;
}

function describe(meter: Meter, { rateLimit, quota }: Limits): LimitStatus {
  const status: LimitStatus = {};
  if (rateLimit) {
    const { limit } = rateLimit;
    const resetsAtMs = meter.windowStartMs + meter.windowSeconds * SECOND_MS;
    status.window = { limit, remaining: Math.max(0, limit - meter.windowHits), resetsAtMs };
  }
  if (quota?.refill && meter.refilledAtMs >= quota.refill.firstAtMs) {
    const refillsAtMs = meter.refilledAtMs + quota.refill.intervalSeconds * SECOND_MS;
    status.quota = { remaining: Math.max(0, meter.refilledUpTo - meter.spent), refillsAtMs };
  } else if (quota) {
    status.quota = { remaining: Math.max(0, quota.upTo - meter.spent), refillsAtMs: quota.refill?.firstAtMs ?? null };
  }
  return status;
}

export function limitStatusOf(meter: Meter, limits: Limits, nowMs: number): LimitStatus {
  return describe(advance(meter, limits, nowMs), limits);
}

/** One request against the rate limit and then the quota. A refusal by either spends neither. */
export function decideLimits(meter: Meter, limits: Limits, cost: number, nowMs: number): Decision {
  const next = advance(meter, limits, nowMs);
  const status = describe(next, limits);
  if (status.window?.remaining === 0) return { meter, status, refused: "rate" };
  if (status.quota && status.quota.remaining < cost) return { meter, status, refused: "quota" };
  if (limits.rateLimit) next.windowHits++;
  if (limits.quota) next.spent += cost;
  return { meter: next, status: describe(next, limits) };
}
