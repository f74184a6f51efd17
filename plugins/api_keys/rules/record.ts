import {
  allOf,
  anyOf,
  type Condition,
  equals,
  hasPassed,
  parseStringList,
  type Sql,
  toIso,
} from "../../../runtime/plugin-kit.js";
import type { KeyRecord, KeyStatus } from "../../../schema/generated/keys.js";
import type { KeyContext } from "../manage/dependencies.js";
import { ODD_DEADLINE } from "../store/conditions.js";
import { fromJson, type KeyRow } from "../store/layout.js";
import { readMeters } from "../store/meters.js";
import { type Meter, read, UNUSED_METER } from "./limits/decide.js";
import { idleDeadlineMs } from "./limits/idle-lease.js";
import { limitsOf } from "./limits/settings.js";

export function statusOf(row: KeyRow, nowMs: number): KeyStatus {
  if (row.revokedAt !== null || (row.graceEndsAt !== null && hasPassed(row.graceEndsAt, nowMs))) return "revoked";
  if ((row.expiresAt !== null && hasPassed(row.expiresAt, nowMs)) || !(idleDeadlineMs(row) > nowMs)) return "expired";
  return row.disabledAt === null ? "active" : "disabled";
}

/** Whether the key works, or would once it was resumed. */
export function isAlive(row: KeyRow, nowMs: number): boolean {
  return ["active", "disabled"].includes(statusOf(row, nowMs));
}

/** The rows for which `statusOf` gives this status, taking a deadline that SQL cannot read to have passed. */
export function withStatus(status: KeyStatus | "unrevoked" | "alive", nowMs: number): Condition {
  const value = toIso(nowMs);
  const passed = (field: string): Condition => ({ field, is: "<=", value, asTime: true });
  const ahead = (field: string): Condition => anyOf(equals(field, null), { field, is: ">", value, asTime: true });
  const unrevoked = allOf(equals("revokedAt", null), ahead("graceEndsAt"));
  const alive = allOf(unrevoked, ahead("expiresAt"), ahead("idleUntil"));
  return {
    unrevoked,
    alive,
    revoked: anyOf({ field: "revokedAt", isNull: false }, passed("graceEndsAt")),
    expired: allOf(unrevoked, anyOf(passed("expiresAt"), passed("idleUntil"))),
    disabled: allOf(alive, { field: "disabledAt", isNull: false }),
    active: allOf(alive, equals("disabledAt", null)),
  }[status];
}

/** Those rows, and the ones of which SQL cannot tell. For where a live key must not be missed. */
export function perhapsWithStatus(status: KeyStatus | "unrevoked" | "alive", nowMs: number): Condition {
  return anyOf(withStatus(status, nowMs), allOf(equals("revokedAt", null), ODD_DEADLINE));
}

/** What may be shown of a key. Fields are picked one by one, so that no hash can slip through. */
export function toRecord({ now, usage }: KeyContext, row: KeyRow, meter: Meter = UNUSED_METER): KeyRecord {
  const nowMs = now();
  const limits = limitsOf(row);
  const { rateLimit, quota } = limits;
  const status = statusOf(row, nowMs);
  const isRevoked = status === "revoked";
  return {
    id: row.id,
    type: row.type,
    name: row.name,
    description: row.description,
    tags: parseStringList(row.tags),
    metadata: fromJson(row.metadata),
    keyPrefix: row.keyPrefix,
    last4: row.last4,
    imported: Boolean(row.importedAt),
    scopes: parseStringList(row.scopes),
    userId: row.userId,
    orgId: row.orgId,
    service: row.serviceRole === null ? null : { role: row.serviceRole },
    createdBy: row.createdBy,
    status,
    enabled: row.disabledAt === null,
    disabledBy: row.disabledBy,
    expiresAt: row.expiresAt,
    idleTimeoutSeconds: row.idleTimeoutSeconds,
    allowedIps: row.allowedIps === null ? null : parseStringList(row.allowedIps),
    allowedOrigins: row.allowedOrigins === null ? null : parseStringList(row.allowedOrigins),
    rateLimit: rateLimit && { limit: rateLimit.limit, windowSeconds: rateLimit.windowSeconds },
    remaining: quota && (read(meter, limits, nowMs).quota?.remaining ?? null),
    refill: quota?.refill ? { amount: quota.refill.amount, intervalSeconds: quota.refill.intervalSeconds } : null,
    lastUsedAt: usage.lastUsedAt(row.id, row.lastUsedAt),
    createdAt: row.createdAt,
    revokedAt: row.revokedAt ?? (isRevoked ? row.graceEndsAt : null),
    revokedReason: row.revokedAt === null && isRevoked ? "rotated" : row.revokedReason,
    rotatedFrom: row.rotatedFrom,
    rotatedTo: row.rotatedTo,
    graceEndsAt: row.graceEndsAt,
  };
}

/** Records with their live quotas. */
export async function toRecords(keys: KeyContext, sql: Sql, rows: KeyRow[]): Promise<KeyRecord[]> {
  const meters = await readMeters(
    sql,
    rows.filter(({ quota }) => quota !== null).map(({ familyId }) => familyId),
  );
  return rows.map((row) => toRecord(keys, row, meters.get(row.familyId)));
}

export async function toLiveRecord(keys: KeyContext, sql: Sql, row: KeyRow): Promise<KeyRecord> {
  return (await toRecords(keys, sql, [row]))[0] as KeyRecord;
}
