import type { Demand, Sql } from "../../../runtime/plugin-kit.js";
import type { ExplainStep } from "../../../schema/generated/keys.js";
import type { KeyDenial } from "../rules/verify-errors.js";
import type { KeyUse } from "./key-use.js";

/** The app's policies, where it has any. A key's scopes only ever narrow what they allow its owner. */
export interface PolicyCheck {
  /** Refuses a scope whose policy the key's owner could pass for no row or input. */
  check(use: KeyUse, scope: string): KeyDenial | undefined;
  /** The same in steps, and for the one row if the demand names it. It shows no row's data. */
  explain(sql: Sql, use: KeyUse, demand: Demand): AsyncIterable<ExplainStep>;
}

const MAX_REMEMBERED_SCOPES = 16;

export function checkPolicies(policies: PolicyCheck | undefined, use: KeyUse): KeyDenial | undefined {
  if (!policies) return undefined;
  const { notes } = use.key;
  for (const { scope } of use.demands) {
    if (notes.allowedByPolicy?.includes(scope)) continue;
    const refusal = policies.check(use, scope);
    if (refusal) return refusal;
    const allowed = notes.allowedByPolicy ?? [];
    if (allowed.length >= MAX_REMEMBERED_SCOPES) continue;
    notes.allowedByPolicy = allowed.concat(scope);
    notes.keep();
  }
  return undefined;
}
