import type { Sql } from "../../../../runtime/plugin-kit.js";
import type { ExplainRequest, ExplainStep, Explanation } from "../../../../schema/generated/keys.js";
import { KEY_CHECKS, REQUEST_CHECKS, STATUS_CHECK } from "../../rules/checks.js";
import { INVALID_KEY, overLimit } from "../../rules/denials.js";
import { explainStep } from "../../rules/explain-step.js";
import { decideLimits } from "../../rules/limits/decide.js";
import { parseScope } from "../../rules/scopes/grants.js";
import { readMeter } from "../../store/meters.js";
import { dryRun } from "../../verify/dry-run.js";
import type { KeyUse } from "../../verify/key-use.js";
import type { Actor } from "../actor.js";
import { findManagedKey } from "../authority.js";
import type { Needs } from "../dependencies.js";

type Deps = Needs<
  "config" | "catalog" | "dormancy" | "authorityOf" | "table" | "sql" | "owners" | "usage" | "policies" | "now"
>;

const RATE_LIMIT = { name: "rate_limit", passed: "The key is within its rate limit, if it has one." };
const QUOTA = { name: "quota", passed: "The key has quota left, if it has one." };

async function* keySteps(sql: Sql, use: KeyUse): AsyncGenerator<ExplainStep> {
  const { key, nowMs } = use;
  for (const check of [...KEY_CHECKS, ...REQUEST_CHECKS]) {
    const missing = check.missingField?.(use);
    yield missing
      ? { check: check.name, passed: null, detail: `The key has an allowlist. Give "${missing}" to test it.` }
      : explainStep(check, check.run(use));
  }
  const decision = key.limits && decideLimits(await readMeter(sql, key.familyId), key.limits, 1, nowMs);
  const refusal = decision && overLimit(decision, nowMs);
  yield explainStep(RATE_LIMIT, decision?.refused === "rate" ? refusal : undefined);
  yield explainStep(QUOTA, refusal);
}

/** Runs the checks of a real request, up to the first that refuses. Spends nothing, and shows no row's data. */
export async function explainKey(deps: Deps, actor: Actor, id: string, request: ExplainRequest): Promise<Explanation> {
  const { row } = await findManagedKey(deps, deps.sql, actor, id);
  deps.catalog.check(request.scope);
  const parsed = parseScope(request.scope);
  const resource = request.rowId ?? parsed.resource;
  const demand = {
    scope: parsed.scope,
    resource,
    listing: resource === undefined && /^entity:.*:read$/.test(parsed.scope),
  };
  const use = await dryRun(deps, row, request);
  if (!use) return { allowed: false, decidedBy: "status", steps: [explainStep(STATUS_CHECK, INVALID_KEY)] };
  use.demands = [demand];
  const steps: ExplainStep[] = [];
  for (const stage of [keySteps(deps.sql, use), deps.policies?.explain(deps.sql, use, demand) ?? []]) {
    for await (const next of stage) {
      steps.push(next);
      if (next.passed === false) return { allowed: false, decidedBy: next.check, steps };
    }
  }
  return { allowed: true, decidedBy: null, steps };
}
