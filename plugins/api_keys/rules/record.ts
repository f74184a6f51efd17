import { parseStringList } from "../../../runtime/plugin-kit.js";
import type { KeyRecord, KeyStatus } from "../../../schema/generated/keys.js";
import { fromJson, type KeyFacts } from "./key-row.js";
import { type Limits, limitStatusOf, type Meter, UNUSED_METER } from "./limits/decide.js";
import { limitsOf } from "./limits/settings.js";
import { statusOf } from "./status.js";

/** What a record needs that the key's row does not hold. */
interface KeyActivity {
  nowMs: number;
  /** The row's own may trail. */
  lastUsedAt: string | null;
  meter?: Meter | undefined;
}

/** How a row's JSON becomes the values of a record. */
export interface RowParser {
  list(stored: string | null): string[];
  limits(row: KeyFacts): Limits;
}

const FRESH_VALUES: RowParser = { list: parseStringList, limits: limitsOf };

export function toRecord(row: KeyFacts, { nowMs, lastUsedAt, meter = UNUSED_METER }: KeyActivity): KeyRecord {
  const remaining = limitStatusOf(meter, limitsOf(row), nowMs).quota?.remaining ?? null;
  return recordWith(row, FRESH_VALUES, statusOf(row, nowMs), lastUsedAt, remaining);
}

/** What may be shown of a key. Fields are picked one by one, so that no hash can slip through. */
export function recordWith(
  row: KeyFacts,
  parser: RowParser,
  status: KeyStatus,
  lastUsedAt: string | null,
  remaining: number | null,
): KeyRecord {
  const { rateLimit, quota } = parser.limits(row);
  const isRevoked = status === "revoked";
  return {
    id: row.id,
    type: row.type,
    name: row.name,
    description: row.description,
    tags: parser.list(row.tags),
    metadata: fromJson(row.metadata),
    keyPrefix: row.keyPrefix,
    last4: row.last4,
    imported: Boolean(row.importedAt),
    scopes: parser.list(row.scopes),
    userId: row.userId,
    orgId: row.orgId,
    service: row.serviceRole === null ? null : { role: row.serviceRole },
    createdBy: row.createdBy,
    status,
    enabled: row.disabledAt === null,
    disabledBy: row.disabledBy,
    expiresAt: row.expiresAt,
    idleTimeoutSeconds: row.idleTimeoutSeconds,
    allowedIps: row.allowedIps === null ? null : parser.list(row.allowedIps),
    allowedOrigins: row.allowedOrigins === null ? null : parser.list(row.allowedOrigins),
    rateLimit: rateLimit && { limit: rateLimit.limit, windowSeconds: rateLimit.windowSeconds },
    remaining,
    refill: quota?.refill ? { amount: quota.refill.amount, intervalSeconds: quota.refill.intervalSeconds } : null,
    lastUsedAt,
    createdAt: row.createdAt,
    revokedAt: row.revokedAt ?? (isRevoked ? row.graceEndsAt : null),
    revokedReason: row.revokedAt === null && isRevoked ? "rotated" : row.revokedReason,
    rotatedFrom: row.rotatedFrom,
    rotatedTo: row.rotatedTo,
    graceEndsAt: row.graceEndsAt,
  };
}

/** A copy for one request's caller. Spelled out, since a spread of this many fields is a twentieth of a verification. */
export function recordAfterUse(key: KeyRecord, lastUsedAt: string, remaining: number | null): Required<KeyRecord> {
  // biome-ignore format: in the order of `recordWith`.
  return {
    id: key.id, type: key.type, name: key.name, description: key.description, tags: key.tags, metadata: key.metadata,
    keyPrefix: key.keyPrefix, last4: key.last4, imported: key.imported, scopes: key.scopes,
    userId: key.userId, orgId: key.orgId, service: key.service, createdBy: key.createdBy,
    status: key.status, enabled: key.enabled, disabledBy: key.disabledBy,
    expiresAt: key.expiresAt, idleTimeoutSeconds: key.idleTimeoutSeconds,
    allowedIps: key.allowedIps, allowedOrigins: key.allowedOrigins, rateLimit: key.rateLimit, remaining, refill: key.refill,
    lastUsedAt, createdAt: key.createdAt, revokedAt: key.revokedAt, revokedReason: key.revokedReason,
    rotatedFrom: key.rotatedFrom, rotatedTo: key.rotatedTo, graceEndsAt: key.graceEndsAt,
  };
}
