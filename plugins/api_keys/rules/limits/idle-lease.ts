import { SECOND_MS } from "../../../../runtime/plugin-kit.js";
import { LONGEST_TRAIL_MS } from "../dormancy.js";
import type { KeyFacts } from "../key-row.js";
import { idleDeadlineMs } from "../status.js";

/**
 * The time until which a key with an idle timeout lives. Requests push it on, a little further than they need, so
 * that a busy key writes at most once a second. It does not rest on `lastUsedAt`, which trails.
 */
export interface IdleLease {
  readonly timeoutSeconds: number;
  untilMs: number;
}

export function idleLeaseOf(row: KeyFacts): IdleLease | undefined {
  const { idleTimeoutSeconds: timeoutSeconds } = row;
  return timeoutSeconds === null ? undefined : { timeoutSeconds, untilMs: idleDeadlineMs(row) };
}

export function hasLapsed({ untilMs }: IdleLease, nowMs: number): boolean {
  return !(untilMs > nowMs);
}

/** Where a use at this time takes the lease. Nothing if it reaches far enough already. */
export function renewedUntilMs({ timeoutSeconds, untilMs }: IdleLease, nowMs: number): number | undefined {
  const timeoutMs = timeoutSeconds * SECOND_MS;
  return untilMs >= nowMs + timeoutMs ? undefined : nowMs + timeoutMs + Math.min(SECOND_MS, timeoutMs / 10);
}

/** Whether so much of the lease is left that its renewal can trail, as usage does. */
export function isFarFromLapsing({ timeoutSeconds, untilMs }: IdleLease, nowMs: number): boolean {
  return untilMs - nowMs > Math.max(LONGEST_TRAIL_MS, (timeoutSeconds * SECOND_MS) / 2);
}
