import { SECOND_MS } from "../../../../runtime/plugin-kit.js";
import type { KeyRow } from "../key-row.js";
import { idleDeadlineMs } from "../status.js";

/**
 * The time until which a key with an idle timeout lives. Requests push it on, a little further than they need, so
 * that a busy key writes at most once a second. It does not rest on `lastUsedAt`, which trails.
 */
export interface IdleLease {
  readonly timeoutSeconds: number;
  untilMs: number;
}

export function idleLeaseOf(row: KeyRow): IdleLease | undefined {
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
