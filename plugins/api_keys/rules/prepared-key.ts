import { combineRoles, type Identity, makeCaller, parseStoredTime } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { CurrentRoles } from "./auth.js";
import { type Dormancy, dormantAtMs } from "./dormancy.js";
import type { KeyRow } from "./key-row.js";
import { parseRanges, type Range } from "./limits/allowlists.js";
import type { Limits } from "./limits/decide.js";
import { type IdleLease, idleLeaseOf } from "./limits/idle-lease.js";
import { limitsOf } from "./limits/settings.js";
import { toRecord } from "./record.js";
import type { ScopeCatalog } from "./scopes/catalog.js";
import { Grants, parseScope } from "./scopes/grants.js";

/** A key's row, ready for the checks that each request makes. Requests share it, so what they can reach is frozen. */
export interface PreparedKey {
  readonly record: KeyRecord;
  readonly familyId: string;
  readonly generation: number;
  /** Revoked, without a hash, or with a hash that is not this key's. */
  readonly isInvalid: boolean;
  /** Infinite for never, and NaN for a stored time that cannot be read. */
  readonly expiresAtMs: number;
  readonly graceEndsAtMs: number;
  /** As of the last use that was known when the key was read. */
  readonly dormantAtMs: number;
  readonly idleLease: IdleLease | undefined;
  readonly allowedRanges: Range[] | undefined;
  readonly limits: Limits | undefined;
  /** Nothing if the owner is gone, disabled, or out of the key's organization. */
  readonly identity: Identity | undefined;
  readonly grants: Grants;
}

/** The app's settings that bear on every key. */
export interface KeySettings {
  config: KeysConfig;
  catalog: ScopeCatalog;
  dormancy: Dormancy | undefined;
}

/** What was found out about a key, besides its row. */
interface Findings {
  /** Whether the secret matches the row's hash. */
  isProved: boolean;
  owner: CurrentRoles | undefined;
  lastUsedAt: string | null;
  nowMs: number;
}

const grantsByAuth = new WeakMap<object, Grants>();

function deepFreeze<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  for (const field in value) deepFreeze(value[field]);
  return Object.freeze(value);
}

function deadlineMs(stored: string | null): number {
  return stored === null ? Number.POSITIVE_INFINITY : parseStoredTime(stored);
}

/** Whom the key acts as, and with which scopes, while its owner has these roles. */
export function authorityOf(
  { catalog, config }: KeySettings,
  record: KeyRecord,
  owner: CurrentRoles | undefined,
): Pick<PreparedKey, "identity" | "grants"> {
  const roles = combineRoles(owner?.orgRole ?? null, owner?.appRoles ?? []);
  // Taking a scope out of publishable_scopes takes it from the keys that are already out there.
  const publishable = record.type === "publishable" && new Grants(catalog.custom, config.publishable_scopes ?? []);
  const usable = record.scopes.filter((text) => {
    const demand = parseScope(text);
    return catalog.custom.isOpenTo(demand.scope, roles) && (!publishable || publishable.allows(demand));
  });
  // Most keys keep all their scopes, and a second list would add to each cached key.
  const scopes = usable.length === record.scopes.length ? record.scopes : usable;
  const apiKey = { id: record.id, name: record.name, type: record.type, scopes };
  const identity = owner && makeCaller({ apiKey }, { ...owner, userId: record.userId, tenantId: record.orgId });
  const grants = catalog.custom.grantsFor(scopes, roles);
  grantsByAuth.set(apiKey, grants);
  return { identity: deepFreeze(identity), grants };
}

export function grantsOf(apiKey: object | null): Grants | undefined {
  return apiKey ? grantsByAuth.get(apiKey) : undefined;
}

/** Parses the row once, so that no request has to. Its times must have been through `normalizeTimes`. */
export function prepareKey(settings: KeySettings, row: KeyRow, findings: Findings): PreparedKey {
  // Callers get a copy of the record itself, which is several times quicker to make from an unfrozen one.
  const record = toRecord(row, findings);
  for (const field in record) deepFreeze(record[field as keyof KeyRecord]);
  const { identity, grants } = authorityOf(settings, record, findings.owner);
  return {
    record,
    familyId: row.familyId ?? row.id,
    generation: row.generation,
    isInvalid: !findings.isProved || row.revokedAt !== null,
    expiresAtMs: deadlineMs(row.expiresAt),
    graceEndsAtMs: deadlineMs(row.graceEndsAt),
    dormantAtMs: dormantAtMs(settings.dormancy, record),
    idleLease: idleLeaseOf(row),
    allowedRanges: record.allowedIps ? parseRanges(record.allowedIps) : undefined,
    limits: row.rateLimit === null && row.quota === null ? undefined : limitsOf(row),
    identity,
    grants,
  };
}
