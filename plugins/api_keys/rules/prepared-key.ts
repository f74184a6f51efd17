import { combineRoles, type Identity, makeCaller, parseStoredTime } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { Tally } from "../activity/tally.js";
import type { KeyContext } from "../manage/dependencies.js";
import { normalizeTimes } from "../store/conditions.js";
import type { KeyWithOwner, Standing } from "../store/owners.js";
import { dormantAtMs } from "./dormancy.js";
import { parseRanges, type Range } from "./limits/allowlists.js";
import type { Limits } from "./limits/decide.js";
import { IdleLease } from "./limits/idle-lease.js";
import { limitsOf } from "./limits/settings.js";
import { toRecord } from "./record.js";
import { Grants, parseScope } from "./scopes/grants.js";

/** A key's row, ready for the checks that each request makes. Requests share it, so what they can reach is frozen. */
export interface KnownKey {
  readonly record: KeyRecord;
  readonly familyId: string;
  readonly generation: number;
  /** Revoked, without a hash, or with a hash that is not this key's. */
  readonly isVoid: boolean;
  /** Infinite for never, and NaN for a stored time that cannot be read. */
  readonly expiresAtMs: number;
  readonly graceEndsAtMs: number;
  /** As of the last use that was known when the key was read. */
  readonly dormantAtMs: number;
  readonly idle: IdleLease | undefined;
  readonly ranges: Range[] | undefined;
  readonly limits: Limits | undefined;
  /** Nothing if the owner is gone, disabled, or out of the key's organization. */
  readonly identity: Identity | undefined;
  readonly grants: Grants;
  /** Scopes that the policies were found to allow, which holds for as long as `identity` does. */
  reachable: readonly string[];
  /** Where its last use was counted. The usage recorder keeps it. */
  tally: Tally | undefined;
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

function actAs(
  { catalog, config }: KeyContext,
  record: KeyRecord,
  standing: Standing | undefined,
): Pick<KnownKey, "identity" | "grants"> {
  const roles = combineRoles(standing?.orgRole ?? null, standing?.appRoles ?? []);
  // Taking a scope out of publishable_scopes takes it from the keys that are already out there.
  const publishable = record.type === "publishable" && new Grants(catalog.custom, config.publishable_scopes ?? []);
  const usable = record.scopes.filter((text) => {
    const demand = parseScope(text);
    return catalog.custom.isOpenTo(demand.scope, roles) && (!publishable || publishable.allows(demand));
  });
  // Most keys keep all their scopes, and a second list would add to each cached key.
  const scopes = usable.length === record.scopes.length ? record.scopes : usable;
  const apiKey = { id: record.id, name: record.name, type: record.type, scopes };
  const identity = standing && makeCaller({ apiKey }, { ...standing, userId: record.userId, tenantId: record.orgId });
  const grants = catalog.custom.grantsFor(scopes, roles);
  grantsByAuth.set(apiKey, grants);
  return { identity: deepFreeze(identity), grants };
}

export function grantsOf(apiKey: object | null): Grants | undefined {
  return apiKey ? grantsByAuth.get(apiKey) : undefined;
}

/** Where the app keeps its own users, no trigger tells of their changes, so it is asked on every use. */
export async function withPresentOwner(keys: KeyContext, key: KnownKey): Promise<KnownKey> {
  const { userId, orgId, service } = key.record;
  if (!keys.owners.ask || key.isVoid || userId === null || service) return key;
  return { ...key, ...actAs(keys, key.record, await keys.owners.ask(userId, orgId)) };
}

export function knowKey(keys: KeyContext, row: KeyWithOwner, isProved: boolean): KnownKey {
  // Callers get a copy of the record itself, which is several times quicker to make from an unfrozen one.
  const record = toRecord(keys, normalizeTimes(row));
  for (const field in record) deepFreeze(record[field as keyof KeyRecord]);
  return {
    record,
    familyId: row.familyId ?? row.id,
    generation: row.generation,
    isVoid: !isProved || row.revokedAt !== null,
    expiresAtMs: deadlineMs(row.expiresAt),
    graceEndsAtMs: deadlineMs(row.graceEndsAt),
    dormantAtMs: dormantAtMs(keys.dormancy, record),
    idle: row.idleTimeoutSeconds === null ? undefined : new IdleLease(row),
    ranges: record.allowedIps ? parseRanges(record.allowedIps) : undefined,
    limits: row.rateLimit === null && row.quota === null ? undefined : limitsOf(row),
    ...actAs(keys, record, keys.owners.standingOf(row)),
    reachable: [],
    tally: undefined,
  };
}
