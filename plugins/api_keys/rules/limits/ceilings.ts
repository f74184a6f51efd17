import { DAY_MS, invalid, toIso } from "../../../../runtime/plugin-kit.js";
import type { UpdateKeyRequest } from "../../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../../schema/generated/keys-config.js";
import { fromJson, type KeyRow } from "../key-row.js";
import { isWithin, parseRanges } from "./allowlists.js";

export const LIMIT_FIELDS = [
  "expiresAt",
  "idleTimeoutSeconds",
  "allowedIps",
  "allowedOrigins",
  "rateLimit",
  "remaining",
  "refill",
] as const;

/** Limits as a request gives them. Null is no limit, and a field that is left out says nothing. */
export type LimitValues = Pick<UpdateKeyRequest, (typeof LIMIT_FIELDS)[number]>;

/** The config's limits, replaced field by field with those that the operator set on this key. */
export function ceilingsOf(config: KeysConfig, row: Pick<KeyRow, "ceilings" | "createdAt">): LimitValues {
  const { max_lifetime_days: days } = config;
  return {
    expiresAt: days ? toIso(Date.parse(row.createdAt) + days * DAY_MS) : null,
    rateLimit: config.default_rate_limit,
    remaining: config.default_remaining,
    ...fromJson<LimitValues>(row.ceilings),
  };
}

type Tighter = { [Field in keyof LimitValues]-?: Comparison<NonNullable<LimitValues[Field]>> };
type Comparison<Value> = (wanted: Value, ceiling: Value) => boolean;

const IS_AS_TIGHT: Tighter = {
  expiresAt: (wanted, ceiling) => wanted <= ceiling,
  idleTimeoutSeconds: (wanted, ceiling) => wanted <= ceiling,
  allowedIps: (wanted, ceiling) => wanted.every((range) => isWithin(range, parseRanges(ceiling))),
  allowedOrigins: (wanted, ceiling) => wanted.every((origin) => ceiling.includes(origin)),
  rateLimit: (wanted, ceiling) =>
    wanted.limit <= ceiling.limit && wanted.limit * ceiling.windowSeconds <= ceiling.limit * wanted.windowSeconds,
  remaining: (wanted, ceiling) => wanted <= ceiling,
  refill: (wanted, ceiling) => wanted.amount <= ceiling.amount && wanted.intervalSeconds >= ceiling.intervalSeconds,
};

/** Throws if an owner asks for more than the operator allows. `left` is the quota of a key that exists. */
export function refuseLifting(wanted: LimitValues, operatorLimits: LimitValues, left: number | undefined): void {
  const hasQuota = typeof operatorLimits.remaining === "number" || Boolean(operatorLimits.refill);
  // What has been spent stays spent.
  const ceilings = { ...operatorLimits, remaining: hasQuota ? (left ?? operatorLimits.remaining) : null };
  if (hasQuota && wanted.refill && !ceilings.refill) {
    throw invalid('"refill" would lift the quota that the operator set. Leave it out.');
  }
  for (const field of LIMIT_FIELDS) {
    const [value, ceiling] = [wanted[field], ceilings[field]];
    if (value === undefined || ceiling === undefined || ceiling === null) continue;
    // No refill is the one null that tightens.
    if (value === null ? field === "refill" : (IS_AS_TIGHT[field] as Comparison<unknown>)(value, ceiling)) continue;
    throw invalid(`"${field}" goes beyond the operator's limit, which is ${JSON.stringify(ceiling)}. Stay within it.`);
  }
}
