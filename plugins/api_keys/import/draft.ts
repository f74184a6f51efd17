import { DAY_MS, invalid, newId, toIso } from "../../../runtime/plugin-kit.js";
import type { ImportOptions, ImportRow } from "../../../schema/generated/key-import.js";
import type { KeyContext } from "../context.js";
import { labelColumns } from "../lifecycle/labels.js";
import { revokedColumns } from "../lifecycle/revoke.js";
import type { LimitValues } from "../limits/ceilings.js";
import { type Quota, UNUSED_METER } from "../limits/decide.js";
import { applyCeilings, limitColumns, readLimits } from "../limits/settings.js";
import { statusOf } from "../record.js";
import { BLANK_ROW, fromJson, type KeyRow, toJson } from "../storage.js";
import { importedHashOf, lookupOf } from "../token.js";
import { nextReviewAt } from "../upkeep/schedule.js";
import { LONGEST_PREFIX } from "./prefixes.js";

const SESSION_PREFIX = "pylon_";
const PREFIX = new RegExp(`^[!-~]{0,${LONGEST_PREFIX}}$`);

/** A row that is ready to store, once its owner and scopes have been checked. */
export interface Draft {
  /** Its place in the input. */
  index: number;
  row: KeyRow & { keyLookup: string; userId: string };
  prefix: string;
  /** It had no deadline, and `max_lifetime_days` gave it one. */
  isCapped: boolean;
}

/** A SHA-256 in any usual spelling, as hex. */
function readDigest(hash: string): string {
  const text = hash.replace(/^(sha256:|\\x)/i, "");
  if (/^[0-9a-f]{64}$/i.test(text)) return text.toLowerCase();
  if (/^[\w+/-]{42}[AEIMQUYcgkosw048]=?$/.test(text)) return Buffer.from(text, "base64").toString("hex");
  const isSha512 = /^([0-9a-f]{128}|[\w+/-]{86}(==)?)$/i.test(text);
  throw invalid(
    isSha512 || text.startsWith("$")
      ? `The hash is ${isSha512 ? "SHA-512" : "salted"}, and only a plain SHA-256 can be imported. Issue a new key.`
      : "The hash is not a SHA-256. Give 64 hex digits, or 43 characters of base64 or base64url.",
  );
}

function readPrefix(prefix: string | undefined): string {
  if (prefix === undefined)
    throw invalid('No "prefix". Say what the keys begin with, as in --prefix sk_, or --prefix "" for nothing.');
  if (prefix.startsWith(SESSION_PREFIX))
    throw invalid(`The prefix "${SESSION_PREFIX}" is for session tokens. Issue a new key.`);
  if (PREFIX.test(prefix)) return prefix;
  throw invalid(`"prefix" must be at most ${LONGEST_PREFIX} printable ASCII characters, with no spaces.`);
}

/** The row's limits become the key's ceilings, as the operator's do at creation. The config's fill the gaps. */
function limitsFor({ config }: KeyContext, row: KeyRow, source: ImportRow, nowMs: number): Partial<KeyRow> {
  const { max_lifetime_days: days, default_rate_limit: rateLimit, default_remaining: remaining } = config;
  // Unlike a new key's, this deadline may have passed.
  const expiresAt = source.expiresAt ?? (days ? toIso(nowMs + days * DAY_MS) : undefined);
  const own: LimitValues = readLimits({ ...source, expiresAt: undefined }, nowMs);
  if (expiresAt) own.expiresAt = expiresAt;
  const change = { config, row, meter: UNUSED_METER, nowMs };
  const idleFromMs = Math.min(nowMs, source.lastUsedAt ? Date.parse(source.lastUsedAt) : nowMs);
  const columns = {
    ...applyCeilings(change, own, true),
    ...limitColumns(change, { rateLimit, remaining, ...own }, false),
    ...limitColumns({ ...change, nowMs: idleFromMs }, { idleTimeoutSeconds: own.idleTimeoutSeconds }, false),
  };
  const quota = fromJson<Quota>(columns.quota ?? null);
  if (!quota?.refill || !source.nextRefillAt) return columns;
  quota.refill.firstAtMs = Date.parse(source.nextRefillAt);
  return { ...columns, quota: toJson(quota) };
}

export function draftKey(keys: KeyContext, source: ImportRow, options: ImportOptions, index: number): Draft {
  const nowMs = keys.now();
  const importedAt = toIso(nowMs);
  const digest = readDigest(source.hash);
  const prefix = readPrefix(source.prefix ?? options.prefix);
  const id = newId("ak_");
  const row: Draft["row"] = {
    ...BLANK_ROW,
    id,
    familyId: id,
    generation: 0,
    type: "secret",
    name: "Imported key",
    userId: source.userId,
    orgId: source.orgId ?? options.orgId ?? null,
    keyPrefix: source.keyPrefix ?? prefix,
    last4: source.last4 ?? "",
    keyHash: importedHashOf(digest),
    keyLookup: lookupOf(digest),
    scopes: JSON.stringify([...new Set(source.scopes ?? options.scopes ?? keys.config.default_scopes ?? [])]),
    createdAt: source.createdAt ?? importedAt,
    lastUsedAt: source.lastUsedAt ?? null,
    importedAt,
  };
  Object.assign(row, labelColumns(source), limitsFor(keys, row, source, nowMs));
  if (source.enabled === false) Object.assign(row, { disabledAt: importedAt, disabledBy: "operator" });
  if (source.revoked || source.revokedAt)
    Object.assign(row, revokedColumns(source.revokedAt ?? importedAt, "revoked before import"));
  // That a key ended under the old system is no news to its owner.
  if (statusOf(row, nowMs) === "expired") row.notices = toJson({ expired: true });
  row.reviewAt = nextReviewAt(keys, row, nowMs);
  return { index, row, prefix, isCapped: !source.expiresAt && row.expiresAt !== null };
}
