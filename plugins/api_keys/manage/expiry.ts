import { DAY_MS, invalid, toIso } from "../../../runtime/plugin-kit.js";
import type { ExpiryQuery, KeyExpiry } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { KeyRow } from "../rules/key-row.js";
import { ceilingsOf } from "../rules/limits/ceilings.js";
import type { Actor } from "./actor.js";
import { findManagedKey, refuseOrganization } from "./authority.js";
import type { Needs } from "./dependencies.js";

type Deps = Needs<"config" | "table" | "sql" | "owners" | "now">;

export function defaultExpiry(config: KeysConfig, nowMs: number): string | undefined {
  const days = Math.min(config.default_lifetime_days ?? Infinity, config.max_lifetime_days ?? Infinity);
  return Number.isFinite(days) ? toIso(nowMs + days * DAY_MS) : undefined;
}

function latestExpiry(config: KeysConfig, ceilings: string | null, createdAt: string): string | null {
  return ceilingsOf(config, { ceilings, createdAt }).expiresAt ?? null;
}

/** A successor is a new key, so the operator's longest lifetime binds it even where it did not bind the old one. */
export function successorExpiry(config: KeysConfig, old: KeyRow, wanted: string | null, nowMs: number): string | null {
  const latest = latestExpiry(config, old.ceilings, toIso(nowMs));
  return latest && (wanted === null || wanted > latest) ? latest : wanted;
}

/** What a form needs to know before it asks for an expiry. */
export async function describeExpiry(deps: Deps, actor: Actor, query: ExpiryQuery): Promise<KeyExpiry> {
  const { config } = deps;
  const nowMs = deps.now();
  const answer = (defaultExpiresAt: string | null, ceilings: string | null, createdAt: string): KeyExpiry => ({
    defaultExpiresAt,
    latestExpiresAt: actor.isOperator ? null : latestExpiry(config, ceilings, createdAt),
  });
  const { keyId, action = "edit" } = query;
  if (keyId === undefined && query.action) throw invalid('"action" needs "keyId". For a new key, leave both out.');
  if (keyId === undefined) return answer(defaultExpiry(config, nowMs) ?? null, null, toIso(nowMs));
  const { row, relation } = await findManagedKey(deps, deps.sql, actor, keyId);
  refuseOrganization(relation, action);
  return action === "edit"
    ? answer(row.expiresAt, row.ceilings, row.createdAt)
    : answer(successorExpiry(config, row, row.expiresAt, nowMs), row.ceilings, toIso(nowMs));
}
