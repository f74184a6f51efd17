import { hasPassed, parseStoredTime, SECOND_MS } from "../../../runtime/plugin-kit.js";
import type { KeyStatus } from "../../../schema/generated/keys.js";
import type { KeyFacts } from "./key-row.js";

export function idleDeadlineMs({ idleTimeoutSeconds, idleUntil, createdAt }: KeyFacts): number {
  if (idleTimeoutSeconds === null) return Number.POSITIVE_INFINITY;
  return idleUntil === null ? parseStoredTime(createdAt) + idleTimeoutSeconds * SECOND_MS : parseStoredTime(idleUntil);
}

export function statusOf(row: KeyFacts, nowMs: number): KeyStatus {
  if (row.revokedAt !== null || (row.graceEndsAt !== null && hasPassed(row.graceEndsAt, nowMs))) return "revoked";
  if ((row.expiresAt !== null && hasPassed(row.expiresAt, nowMs)) || !(idleDeadlineMs(row) > nowMs)) return "expired";
  return row.disabledAt === null ? "active" : "disabled";
}

/** Whether the key works, or would once it was resumed. */
export function isAlive(row: KeyFacts, nowMs: number): boolean {
  return ["active", "disabled"].includes(statusOf(row, nowMs));
}
