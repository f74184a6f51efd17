import type { KeyRecord } from "../../../index.js";
import { formatTable } from "../../common/output.js";

const NONE = "-";

function masked({ keyPrefix, last4 }: KeyRecord): string {
  return `${keyPrefix}…${last4}`;
}

function formatDate(time: string | null): string {
  return time?.slice(0, "2000-01-01".length) ?? "never";
}

/** A rotated key ends with its grace period. */
function effectiveExpiry({ expiresAt, graceEndsAt }: KeyRecord): string | null {
  return [expiresAt, graceEndsAt].filter((time) => time !== null).sort()[0] ?? null;
}

export function formatKeyList(records: KeyRecord[]): string {
  const rows = records.map((key) => [
    key.id,
    key.name,
    masked(key),
    key.status,
    key.userId ?? NONE,
    formatDate(effectiveExpiry(key)),
    formatDate(key.lastUsedAt),
    key.scopes.join(" ") || NONE,
  ]);
  return formatTable([["ID", "NAME", "KEY", "STATUS", "OWNER", "EXPIRES", "LAST USED", "SCOPES"], ...rows]);
}

/** One line for each field that is set. */
export function formatKey(key: KeyRecord): string {
  const { rateLimit, refill, idleTimeoutSeconds } = key;
  const fields: Record<string, string | number | null | undefined> = {
    Id: key.id,
    Name: key.name,
    Description: key.description,
    Key: masked(key),
    Type: key.service ? `service, as ${key.service.role}` : key.type,
    Status: key.status,
    "Paused by": key.disabledBy,
    Owner: key.userId,
    Organization: key.orgId,
    Scopes: key.scopes.join(" ") || "none",
    Tags: key.tags.join(", ") || null,
    Metadata: key.metadata && JSON.stringify(key.metadata),
    Created: key.createdAt,
    Expires: key.expiresAt ?? "never",
    "Last used": key.lastUsedAt ?? "never",
    "Idle timeout": idleTimeoutSeconds && `${idleTimeoutSeconds} s`,
    Addresses: key.allowedIps?.join(" "),
    Origins: key.allowedOrigins?.join(" "),
    "Rate limit": rateLimit && `${rateLimit.limit} in ${rateLimit.windowSeconds} s`,
    Remaining: key.remaining,
    Refill: refill && `to ${refill.amount} every ${refill.intervalSeconds} s`,
    Replaces: key.rotatedFrom,
    "Replaced by": key.rotatedTo,
    "Grace ends": key.graceEndsAt,
    Revoked: key.revokedAt,
    Reason: key.revokedReason,
  };
  return formatTable(
    Object.entries(fields).flatMap(([label, value]) => ((value ?? null) === null ? [] : [[label, String(value)]])),
  );
}
