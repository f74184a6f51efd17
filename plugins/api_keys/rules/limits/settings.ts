import { DAY_MS, invalid, parseIso, SECOND_MS, toIso } from "../../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../../schema/generated/keys-config.js";
import { fromJson, type KeyRow, toJson } from "../key-row.js";
import { readAllowedIps, readAllowedOrigins } from "./allowlists.js";
import { ceilingsOf, LIMIT_FIELDS, type LimitValues, refuseLifting } from "./ceilings.js";
import { type Limits, limitStatusOf, type Meter, type Quota } from "./decide.js";

const DATE_LENGTH = "2030-01-31".length;

export function limitsOf(row: Pick<KeyRow, "rateLimit" | "quota">): Limits {
  return { rateLimit: fromJson(row.rateLimit), quota: fromJson(row.quota) };
}

function readExpiry(text: string, nowMs: number): string {
  const parsedMs = parseIso(text);
  if (parsedMs === undefined) {
    throw invalid('"expiresAt" must be a date such as "2030-01-31", a datetime with a zone, or null for never.');
  }
  const endMs = text.length === DATE_LENGTH ? parsedMs + DAY_MS - 1 : parsedMs;
  if (endMs <= nowMs) throw invalid('"expiresAt" is in the past. Give a time in the future.');
  return toIso(endMs);
}

type Reader<Value> = (given: Value, nowMs: number) => Value;

const asGiven = <Value>(given: Value): Value => given;

/** Checks what the schema cannot, and gives the one spelling in which a limit is stored and compared with its ceiling. */
const READERS: { [Field in keyof LimitValues]-?: Reader<NonNullable<LimitValues[Field]>> } = {
  expiresAt: readExpiry,
  idleTimeoutSeconds: asGiven,
  allowedIps: readAllowedIps,
  allowedOrigins: readAllowedOrigins,
  rateLimit: asGiven,
  remaining: asGiven,
  refill: asGiven,
};

/** Picks the limits out of a request, checked and in their stored spelling. */
export function readLimits(request: LimitValues, nowMs: number): LimitValues {
  const given = LIMIT_FIELDS.filter((field) => request[field] !== undefined);
  const read = (field: keyof LimitValues): unknown =>
    request[field] === null ? null : (READERS[field] as Reader<unknown>)(request[field], nowMs);
  const values: LimitValues = Object.fromEntries(given.map((field) => [field, read(field)]));
  if (values.remaining === null && values.refill) throw invalid('"refill" needs a quota. Leave "remaining" out.');
  return values;
}

export interface LimitChange {
  config: KeysConfig;
  row: KeyRow;
  meter: Meter;
  nowMs: number;
}

/** The operator's values become the key's ceilings. Anyone else's must stay under them. */
export function applyCeilings(change: LimitChange, values: LimitValues, byOperator: boolean): Partial<KeyRow> {
  const { config, row, meter, nowMs } = change;
  const left = limitStatusOf(meter, limitsOf(row), nowMs).quota?.remaining;
  if (!byOperator) {
    refuseLifting(values, ceilingsOf(config, row), left);
    return {};
  }
  const before = fromJson<LimitValues>(row.ceilings);
  const ceilings = { ...before, ...values };
  if (values.remaining === null) ceilings.refill = null;
  // The quota outlasts its refill, and is still the operator's.
  else if (values.refill === null && before?.refill) ceilings.remaining ??= left;
  return Object.keys(ceilings).length > 0 ? { ceilings: toJson(ceilings) } : {};
}

function nextQuota({ row, meter, nowMs }: LimitChange, { remaining, refill }: LimitValues): Quota | null {
  const limits = limitsOf(row);
  const old = limits.quota?.refill;
  const standing = limitStatusOf(meter, limits, nowMs).quota;
  const left = remaining === undefined ? (standing?.remaining ?? refill?.amount) : remaining;
  if (left === undefined || left === null) return null;
  const upTo = meter.spent + left;
  const { amount, intervalSeconds } = (refill === undefined ? old : refill) ?? {};
  if (amount === undefined || intervalSeconds === undefined) return { upTo };
  const scheduledMs = old?.intervalSeconds === intervalSeconds ? standing?.refillsAtMs : undefined;
  return { upTo, refill: { amount, intervalSeconds, firstAtMs: scheduledMs ?? nowMs + intervalSeconds * SECOND_MS } };
}

/** The columns that hold these limits. `restartsWindow` lets a new window length end the running window. */
export function limitColumns(change: LimitChange, values: LimitValues, restartsWindow: boolean): Partial<KeyRow> {
  const { row, meter, nowMs } = change;
  const { expiresAt, idleTimeoutSeconds, allowedIps, allowedOrigins, rateLimit } = values;
  const columns: Partial<KeyRow> = {};
  if (expiresAt !== undefined) {
    columns.expiresAt = expiresAt;
    columns.lifetimeMs = expiresAt === null ? null : Date.parse(expiresAt) - Date.parse(row.createdAt);
  }
  if (idleTimeoutSeconds !== undefined && idleTimeoutSeconds !== row.idleTimeoutSeconds) {
    columns.idleTimeoutSeconds = idleTimeoutSeconds;
    columns.idleUntil = idleTimeoutSeconds === null ? null : toIso(nowMs + idleTimeoutSeconds * SECOND_MS);
  }
  if (allowedIps !== undefined) columns.allowedIps = toJson(allowedIps);
  if (allowedOrigins && row.type !== "publishable")
    throw invalid('"allowedOrigins" is for a key of "type": "publishable".');
  if (allowedOrigins !== undefined) columns.allowedOrigins = toJson(allowedOrigins);
  if (rateLimit !== undefined) {
    const old = limitsOf(row).rateLimit;
    const restarts = restartsWindow && old?.windowSeconds !== rateLimit?.windowSeconds;
    const epoch = restarts ? meter.windowEpoch + 1 : (old?.epoch ?? 0);
    columns.rateLimit = toJson(rateLimit && { limit: rateLimit.limit, windowSeconds: rateLimit.windowSeconds, epoch });
  }
  if (values.remaining !== undefined || values.refill !== undefined) columns.quota = toJson(nextQuota(change, values));
  return columns;
}
