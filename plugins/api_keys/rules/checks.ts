import type { Demand } from "../../../runtime/plugin-kit.js";
import { DISABLED, EXPIRED, IDLE, INVALID_KEY, lacksRole, lacksScope, WRONG_ADDRESS, WRONG_ORIGIN } from "./denials.js";
import { isWithin } from "./limits/allowlists.js";
import { hasLapsed } from "./limits/idle-lease.js";
import type { PreparedKey } from "./prepared-key.js";
import { Grants } from "./scopes/grants.js";
import type { KeyDenial } from "./verify-errors.js";

/** What is known of a request, besides its key and the scopes that it needs. */
export interface RequestInfo {
  readonly ip?: string | undefined;
  readonly origin?: string | undefined;
  /** How much quota it spends. Default: 1. */
  readonly cost?: number | undefined;
  /** The framework's own object, by which several checks of one request are counted as one. */
  readonly raw?: object | undefined;
  /** A key of any other organization, or of none, is treated as unknown. */
  readonly onlyOrgId?: string | undefined;
}

export interface CheckInput {
  readonly key: PreparedKey;
  readonly nowMs: number;
  readonly request: RequestInfo;
  /** The scopes that the request needs. */
  readonly demands: readonly Demand[];
}

export interface Check {
  /** What `explain` calls it. */
  readonly name: string;
  /** Gives the refusal, or nothing to let the request go on. It runs on every request, so it must be quick. */
  run(input: CheckInput): KeyDenial | undefined;
  /** What `explain` says when it passes. */
  readonly passed: string;
  /** What `explain` says when it fails, where the refusal's own message is vague on purpose. */
  readonly failed?: string;
  /** The field of the request that it needs and was not given. `explain` then skips it, where a real request is refused. */
  missingField?(input: CheckInput): keyof RequestInfo | undefined;
}

export const STATUS_CHECK: Check = {
  name: "status",
  run: ({ key, nowMs }) =>
    key.isInvalid || !(key.graceEndsAtMs > nowMs) || key.dormantAtMs <= nowMs ? INVALID_KEY : undefined,
  passed: "The key is not revoked.",
  failed: "The key was revoked, or rotated out.",
};

/** Whether the key works at all, whatever it is used for. They run in this order. */
export const KEY_CHECKS: readonly Check[] = [
  STATUS_CHECK,
  {
    name: "expiry",
    run: ({ key, nowMs }) => (key.expiresAtMs > nowMs ? undefined : EXPIRED),
    passed: "The key has not expired.",
  },
  {
    name: "idle",
    run: ({ key, nowMs }) => (key.idleLease && hasLapsed(key.idleLease, nowMs) ? IDLE : undefined),
    passed: "The key has not been idle too long.",
  },
  {
    name: "enabled",
    run: ({ key }) => (key.record.enabled ? undefined : DISABLED),
    passed: "The key is not paused.",
  },
  {
    name: "owner",
    run: ({ key }) => (key.identity ? undefined : INVALID_KEY),
    passed: "The key's owner is in good standing.",
    failed: "The key's owner is disabled, gone, or out of its organization.",
  },
];

/** Whether it may make this request. The rate limit and the quota come after, so that a refusal here spends nothing. */
export const REQUEST_CHECKS: readonly Check[] = [
  {
    name: "address",
    run: ({ key, request }) =>
      key.allowedRanges && !isWithin(request.ip, key.allowedRanges) ? WRONG_ADDRESS : undefined,
    passed: "The address is allowed.",
    missingField: ({ key, request }) => (key.allowedRanges && !request.ip ? "ip" : undefined),
  },
  {
    name: "origin",
    run: ({ key: { record }, request }) =>
      record.allowedOrigins && !record.allowedOrigins.includes(request.origin ?? "") ? WRONG_ORIGIN : undefined,
    passed: "The origin is allowed.",
    missingField: ({ key, request }) => (key.record.allowedOrigins && !request.origin ? "origin" : undefined),
  },
  {
    name: "scope",
    run: ({ key, demands }) => checkScopes(key, demands),
    passed: "The key's scopes cover this.",
  },
];

export function checkScopes(
  { grants, identity, record }: PreparedKey,
  demands: readonly Demand[],
): KeyDenial | undefined {
  const unmet = demands.find((demand) => !grants.allows(demand));
  if (!unmet) return undefined;
  const needsRole = !grants.custom.isOpenTo(unmet.scope, identity?.auth.roles);
  const isGranted = needsRole && new Grants(grants.custom, record.scopes).allows(unmet);
  return isGranted ? lacksRole(unmet) : lacksScope(unmet);
}

export function firstRefusal(checks: readonly Check[], input: CheckInput): KeyDenial | undefined {
  for (const { run } of checks) {
    const refusal = run(input);
    if (refusal) return refusal;
  }
  return undefined;
}
