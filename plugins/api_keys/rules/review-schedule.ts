import { DAY_MS, parseStoredTime, toIso } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { type Dormancy, dormantAtMs, LATE_USAGE_MS } from "./dormancy.js";
import { fromJson, type KeyRow, toJson } from "./key-row.js";
import { idleDeadlineMs } from "./status.js";

export const EXPIRY_NOTICE_DAYS = [1, 7, 14, 30];
/** Every key is looked at this often, so that a change of config reaches the keys that exist. */
const LONGEST_REST_MS = 7 * DAY_MS;

/** What the sweep has announced of a key. */
export interface Notices {
  expired?: boolean;
  rotationAdvised?: boolean;
  /** The deadline that was warned of, and the nearest warning given. */
  expiring?: { expiresAt: string; days: number };
  /** The deadline that was warned of. */
  dormantAtMs?: number;
}

/** When the key ends or ended by itself: infinite for never. */
export function endsAtMs(row: KeyRow): number {
  const deadlines = [row.expiresAt, row.graceEndsAt].filter((time) => time !== null).map(parseStoredTime);
  return Math.min(...deadlines, idleDeadlineMs(row));
}

/** When a dead key's record is deleted. A key that never ends has no such time. */
export function deletesAtMs({ retention_days: retention }: KeysConfig, row: KeyRow): number {
  const diedAtMs = row.revokedAt === null ? endsAtMs(row) : parseStoredTime(row.revokedAt);
  return retention?.keys ? diedAtMs + retention.keys * DAY_MS : Number.POSITIVE_INFINITY;
}

export function nextReviewAt(
  { config, dormancy }: { config: KeysConfig; dormancy: Dormancy | undefined },
  row: KeyRow,
  nowMs: number,
): string {
  const unusedAtMs = dormantAtMs(dormancy, row);
  const warnings = EXPIRY_NOTICE_DAYS.map((days) => parseStoredTime(String(row.expiresAt)) - days * DAY_MS);
  const whileUnused = [unusedAtMs - (dormancy?.warningMs ?? 0), unusedAtMs + LATE_USAGE_MS];
  const whileAlive = row.revokedAt === null ? [...warnings, endsAtMs(row), ...whileUnused] : [];
  const ahead = [...whileAlive, deletesAtMs(config, row)].filter((atMs) => atMs > nowMs);
  return toIso(Math.min(...ahead, nowMs + LONGEST_REST_MS));
}

/** The `notices` of a key that replaced itself. Nobody new has seen its secret, so the same advice is not given again. */
export function inheritedNotices({ notices }: KeyRow): string | null {
  return fromJson<Notices>(notices)?.rotationAdvised ? toJson({ rotationAdvised: true } satisfies Notices) : null;
}
