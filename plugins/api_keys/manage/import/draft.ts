import { DAY_MS, invalid, newId, toIso } from "../../../../runtime/plugin-kit.js";
import type { ImportOptions, ImportRow } from "../../../../schema/generated/key-import.js";
import { LONGEST_PREFIX, SESSION_PREFIX } from "../../rules/imported-prefixes.js";
import { fromJson, type KeyRow, revokedColumns, toJson } from "../../rules/key-row.js";
import { labelColumns } from "../../rules/labels.js";
import type { LimitValues } from "../../rules/limits/ceilings.js";
import { type Quota, UNUSED_METER } from "../../rules/limits/decide.js";
import { applyCeilings, limitColumns, readLimits } from "../../rules/limits/settings.js";
import { nextReviewAt } from "../../rules/review-schedule.js";
import { statusOf } from "../../rules/status.js";
import { importedHashOf, lookupOf } from "../../rules/token.js";
import { BLANK_ROW } from "../../store/layout.js";
import type { Needs } from "../dependencies.js";
import { readDigest } from "./hashes.js";

const PREFIX = new RegExp(`^[!-~]{0,${LONGEST_PREFIX}}$`);

/** A row that is ready to store, once its owner and scopes have been checked. */
export interface Draft {
  /** Its place in the input. */
  index: number;
  row: KeyRow & { keyLookup: string; userId: string };
  prefix: string;
  /** It had no deadline, and `max_lifetime_days` gave it one. */
  isCapped: boolean;
  /** What was given as the hash begins or ends as the key does. */
  hashLooksLikeKey: boolean;
  /** Why it cannot be stored. That is no matter if its key is here already. */
  refusal?: unknown;
}

function readPrefix(prefix: string | undefined): string {
  if (prefix === undefined)
    throw invalid('No "prefix". Say what the keys begin with, as in --prefix sk_, or --prefix "" for nothing.');
  if (prefix.startsWith(SESSION_PREFIX))
    throw invalid(`The prefix "${SESSION_PREFIX}" is for session tokens. Issue a new key.`);
  if (PREFIX.test(prefix)) return prefix;
  throw invalid(`"prefix" must be at most ${LONGEST_PREFIX} printable ASCII characters, with no spaces.`);
}

/** An organization's key becomes one of its service keys. */
function ownerColumns(
  source: ImportRow,
  options: ImportOptions,
): Pick<Draft["row"], "userId" | "orgId" | "serviceRole"> {
  const { userId, orgId = options.orgId ?? null } = source;
  if (options.references !== "organization") return { userId, orgId, serviceRole: null };
  if (orgId !== null && orgId !== userId) throw invalid('"referenceId" names the organization. Leave "orgId" out.');
  return { userId: newId("svc_"), orgId: userId, serviceRole: options.serviceRole ?? "member" };
}

/** The row's limits become the key's ceilings, as the operator's do at creation. The config's fill the gaps. */
function limitsFor({ config }: Needs<"config">, row: KeyRow, source: ImportRow, nowMs: number): Partial<KeyRow> {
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

export function draftKey(
  deps: Needs<"config" | "dormancy" | "now">,
  source: ImportRow,
  options: ImportOptions,
  index: number,
): Draft {
  const nowMs = deps.now();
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
    ...ownerColumns(source, options),
    keyPrefix: source.keyPrefix ?? prefix,
    last4: source.last4 ?? "",
    keyHash: importedHashOf(digest),
    keyLookup: lookupOf(digest),
    scopes: JSON.stringify([...new Set(source.scopes ?? options.scopes ?? deps.config.default_scopes ?? [])]),
    createdAt: source.createdAt ?? importedAt,
    lastUsedAt: source.lastUsedAt ?? null,
    importedAt,
  };
  Object.assign(row, labelColumns(source), limitsFor(deps, row, source, nowMs));
  if (source.enabled === false) Object.assign(row, { disabledAt: importedAt, disabledBy: "operator" });
  if (source.revoked || source.revokedAt)
    Object.assign(row, revokedColumns(source.revokedAt ?? importedAt, "revoked before import"));
  // That a key ended under the old system is no news to its owner.
  if (statusOf(row, nowMs) === "expired") row.notices = toJson({ expired: true });
  row.reviewAt = nextReviewAt(deps, row, nowMs);
  const hashLooksLikeKey = (prefix.length > 2 && source.hash.startsWith(prefix)) || source.hash.slice(-4) === row.last4;
  return { index, row, prefix, hashLooksLikeKey, isCapped: !source.expiresAt && row.expiresAt !== null };
}
