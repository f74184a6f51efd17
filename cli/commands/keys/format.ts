import type { KeyRecord } from "../../../index.js";
import { table } from "../../shared/output.js";

const NONE = "-";

function masked({ keyPrefix, last4 }: KeyRecord): string {
  return `${keyPrefix}…${last4}`;
}

function day(time: string | null): string {
  return time?.slice(0, "2000-01-01".length) ?? "never";
}

/** A rotated key ends with its grace period. */
function lastMoment({ expiresAt, graceEndsAt }: KeyRecord): string | null {
  return [expiresAt, graceEndsAt].filter((time) => time !== null).sort()[0] ?? null;
}

export function describeKeys(records: KeyRecord[]): string {
  const rows = records.map((key) => [
    key.id,
    key.name,
    masked(key),
    key.status,
    key.userId ?? NONE,
    day(lastMoment(key)),
    day(key.lastUsedAt),
    key.scopes.join(" ") || NONE,
  ]);
  return table([["ID", "NAME", "KEY", "STATUS", "OWNER", "EXPIRES", "LAST USED", "SCOPES"], ...rows]);
}

/** Every fact that is set. */
export function describeKey(key: KeyRecord): string {
  const { rateLimit, refill, idleTimeoutSeconds } = key;
  const facts: Record<string, string | number | null | undefined> = {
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
  return table(
    Object.entries(facts).flatMap(([label, value]) => ((value ?? null) === null ? [] : [[label, String(value)]])),
  );
}
