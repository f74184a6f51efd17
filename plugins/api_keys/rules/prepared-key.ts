import { type Identity, memoize, parseStoredTime, parseStringList } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { type Authority, identityOf } from "./authority.js";
import { type Dormancy, dormantAtMs } from "./dormancy.js";
import type { KeyFacts } from "./key-row.js";
import { parseRanges, type Range } from "./limits/allowlists.js";
import type { Limits } from "./limits/decide.js";
import { type IdleLease, idleLeaseOf } from "./limits/idle-lease.js";
import { type RowParser, recordWith } from "./record.js";
import type { ScopeCatalog } from "./scopes/catalog.js";
import type { Grants } from "./scopes/grants.js";

/** Where a key's last use was counted. Both are 0 before the first. */
export interface TallyHint {
  tallyTable: number;
  tallyAddress: number;
}

/** What a key's requests leave for its next one. */
export interface KeyNotes extends TallyHint {
  /** Scopes that the policies were found to allow, which holds for as long as the key's identity does. */
  allowedByPolicy: readonly string[] | undefined;
  /** Call it after changing these, or the key's idle lease. */
  keep(): void;
}

/** For a key that no cache holds. */
function passingNotes(): KeyNotes {
  return { allowedByPolicy: undefined, tallyTable: 0, tallyAddress: 0, keep: () => undefined };
}

/** A key's row, ready for the checks that each request makes. Requests share it, so what they can reach is frozen. */
export interface PreparedKey {
  /** As an accepted request is shown it. Whether the key works is for the checks to say, not its `status`. */
  readonly record: KeyRecord;
  readonly familyId: string;
  readonly generation: number;
  /** Revoked, without a hash, or with a hash that is not this key's. */
  readonly isInvalid: boolean;
  readonly awaitsRehash: boolean;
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
  /** As they are stored. */
  readonly scopesText: string;
  readonly notes: KeyNotes;
}

/** The app's settings that bear on every key. */
export interface KeySettings {
  config: KeysConfig;
  catalog: ScopeCatalog;
  dormancy: Dormancy | undefined;
  /** From `authorityReader`. */
  authorityOf(terms: string): Authority;
}

/** All that was read and found out about a key. It holds no secret and no hash. */
export interface KeySnapshot {
  /** Its times must have been through `normalizeTimes`. */
  facts: KeyFacts;
  /** Whether the secret matches the row's hash. */
  isProved: boolean;
  /** Whether that hash is still the SHA-256 that the key was imported with. */
  awaitsRehash: boolean;
  /** From `authorityTerms`. */
  terms: string;
}

function deepFreeze<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  for (const field in value) deepFreeze(value[field]);
  return Object.freeze(value);
}

const EMPTY_LIST = deepFreeze<string[]>([]);
const NO_LIMITS: Limits = { rateLimit: null, quota: null };
const sharedList = memoize((text) => deepFreeze(parseStringList(text)));
const sharedLimit = memoize((text) => JSON.parse(text));
const sharedRanges = memoize((text) => parseRanges(parseStringList(text)));

const SHARED_VALUES: RowParser = {
  list: (stored) => (typeof stored === "string" ? sharedList(stored) : EMPTY_LIST),
  limits: ({ rateLimit, quota }) =>
    rateLimit === null && quota === null
      ? NO_LIMITS
      : {
          rateLimit: rateLimit === null ? null : sharedLimit(rateLimit),
          quota: quota === null ? null : sharedLimit(quota),
        },
};

function deadlineMs(stored: string | null): number {
  return stored === null ? Number.POSITIVE_INFINITY : parseStoredTime(stored);
}

/** It runs on most requests when many keys are in use, so what keys have in common is parsed once and shared. */
export function prepareKey(
  settings: KeySettings,
  { facts, isProved, awaitsRehash, terms }: KeySnapshot,
  notes: KeyNotes = passingNotes(),
): PreparedKey {
  // Callers get a copy of the record itself, so only what it points to is frozen.
  const record = recordWith(facts, SHARED_VALUES, "active", facts.lastUsedAt, null);
  deepFreeze(record.metadata);
  deepFreeze(record.service);
  deepFreeze(record.rateLimit);
  deepFreeze(record.refill);
  const authority = settings.authorityOf(terms);
  const limits = SHARED_VALUES.limits(facts);
  return {
    record,
    familyId: facts.familyId ?? facts.id,
    generation: facts.generation,
    isInvalid: !isProved || facts.revokedAt !== null,
    awaitsRehash,
    expiresAtMs: deadlineMs(facts.expiresAt),
    graceEndsAtMs: deadlineMs(facts.graceEndsAt),
    dormantAtMs: dormantAtMs(settings.dormancy, record),
    idleLease: idleLeaseOf(facts),
    allowedRanges: facts.allowedIps === null ? undefined : sharedRanges(String(facts.allowedIps)),
    limits: limits === NO_LIMITS ? undefined : limits,
    identity: identityOf(record, authority),
    grants: authority.grants,
    scopesText: facts.scopes,
    notes,
  };
}
