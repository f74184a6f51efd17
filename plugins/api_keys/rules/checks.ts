import type { Demand, Denial } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../manage/dependencies.js";
import { DISABLED, EXPIRED, IDLE, INVALID_KEY, lacksRole, lacksScope, WRONG_ADDRESS, WRONG_ORIGIN } from "./denials.js";
import { isWithin } from "./limits/allowlists.js";
import type { KnownKey } from "./prepared-key.js";
import { Grants } from "./scopes/grants.js";

/** Where a request comes from, and what it costs. */
export interface Circumstances {
  readonly ip?: string | undefined;
  readonly origin?: string | undefined;
  readonly cost?: number | undefined;
}

export interface Attempt {
  readonly keys: KeyContext;
  readonly key: KnownKey;
  readonly nowMs: number;
  readonly from: Circumstances;
  readonly demands: readonly Demand[];
}

type Check = (attempt: Attempt) => Denial | undefined;
export type Checks = readonly { name: string; run: Check }[];

function inOrder(checks: Record<string, Check>): Checks {
  return Object.entries(checks).map(([name, run]) => ({ name, run }));
}

/** Whether the key stands for anyone at all, in this order. `explain` runs these same functions. */
export const STANDING_CHECKS: Checks = inOrder({
  status: ({ key, nowMs }) =>
    key.isVoid || !(key.graceEndsAtMs > nowMs) || key.dormantAtMs <= nowMs ? INVALID_KEY : undefined,
  expiry: ({ key, nowMs }) => (key.expiresAtMs > nowMs ? undefined : EXPIRED),
  idle: ({ key, nowMs }) => (key.idle?.hasLapsed(nowMs) ? IDLE : undefined),
  enabled: ({ key }) => (key.record.enabled ? undefined : DISABLED),
  owner: ({ key }) => (key.identity ? undefined : INVALID_KEY),
});

export function checkScopes({ keys, key, demands }: Pick<Attempt, "keys" | "key" | "demands">): Denial | undefined {
  const unmet = demands.find((demand) => !key.grants.allows(demand));
  if (!unmet) return undefined;
  const needsRole = !keys.catalog.custom.isOpenTo(unmet.scope, key.identity?.auth.roles);
  const isGranted = needsRole && new Grants(keys.catalog.custom, key.record.scopes).allows(unmet);
  return isGranted ? lacksRole(unmet) : lacksScope(unmet);
}

/** Whether it may make this request. The rate limit and the quota come after, so that a refusal here spends nothing. */
export const REQUEST_CHECKS: Checks = inOrder({
  address: ({ key, from }) => (key.ranges && !isWithin(from.ip, key.ranges) ? WRONG_ADDRESS : undefined),
  origin: ({ key: { record }, from }) =>
    record.allowedOrigins && !record.allowedOrigins.includes(from.origin ?? "") ? WRONG_ORIGIN : undefined,
  scope: checkScopes,
});

export function firstRefusal(checks: Checks, attempt: Attempt): Denial | undefined {
  for (const { run } of checks) {
    const refusal = run(attempt);
    if (refusal) return refusal;
  }
  return undefined;
}
