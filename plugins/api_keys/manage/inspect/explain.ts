import { type Demand, type Denial, denial } from "../../../../runtime/plugin-kit.js";
import type { ExplainRequest, ExplainStep, Explanation } from "../../../../schema/generated/keys.js";
import { REQUEST_CHECKS, STANDING_CHECKS } from "../../rules/checks.js";
import { INVALID_KEY, overLimit } from "../../rules/denials.js";
import { decide } from "../../rules/limits/decide.js";
import { parseScope } from "../../rules/scopes/grants.js";
import { readMeter } from "../../store/meters.js";
import type { KeyUse } from "../../verify/key-use.js";
import { callerOf, rehearse } from "../../verify/verifier.js";
import { type Actor, openKey } from "../authority.js";
import type { KeyContext } from "../dependencies.js";

/** What passing means, and for the checks whose refusal is vague on purpose, what failing does. */
const WORDING: Record<string, [passed: string, failed?: string]> = {
  status: ["The key is not revoked.", "The key was revoked, or rotated out."],
  expiry: ["The key has not expired."],
  idle: ["The key has not been idle too long."],
  enabled: ["The key is not paused."],
  owner: ["The key's owner is in good standing.", "The key's owner is disabled, gone, or out of its organization."],
  address: ["The address is allowed."],
  origin: ["The origin is allowed."],
  scope: ["The key's scopes cover this."],
  rate_limit: ["The key is within its rate limit, if it has one."],
  quota: ["The key has quota left, if it has one."],
  row: ["The row exists."],
  organization: ["The row is within the key's organization."],
  policy: ["The policy allows the key's owner."],
};

function step(check: string, refusal: Denial | undefined, note = ""): ExplainStep {
  const [passed = "", failed] = WORDING[check] ?? [];
  if (!refusal) return { check, passed: true, detail: passed + note };
  return { check, passed: false, detail: (failed ?? refusal.message) + note, code: refusal.code };
}

async function* keySteps(use: KeyUse): AsyncGenerator<ExplainStep> {
  const { key, keys, from, nowMs } = use;
  const untold = {
    address: key.ranges && !from.ip && "ip",
    origin: key.record.allowedOrigins && !from.origin && "origin",
  };
  for (const { name: check, run } of [...STANDING_CHECKS, ...REQUEST_CHECKS]) {
    const missing = untold[check as keyof typeof untold];
    yield missing
      ? { check, passed: null, detail: `The key has an allowlist. Give "${missing}" to test it.` }
      : step(check, run(use));
  }
  const decision = key.limits && decide(await readMeter(keys.sql, key.familyId), key.limits, 1, nowMs);
  const refusal = decision && overLimit(decision, nowMs);
  yield step("rate_limit", decision?.refused === "rate" ? refusal : undefined);
  yield step("quota", refusal);
}

async function* policySteps(use: KeyUse, { scope, resource }: Demand): AsyncGenerator<ExplainStep> {
  const { reach, sql } = use.keys;
  if (!reach || !/^(entity|fn):/.test(scope)) return;
  const { store, gate, policies } = reach.host;
  const caller = callerOf(use);
  const accesses = reach.accessesOf(caller, scope);
  // Writing to a row that exists is an update, which comes last.
  const access = accesses.at(-1);
  const targets = accesses.map(({ entity, operation }) => ({ entity: entity.name, operation }));
  const asked = access ? targets.slice(resource === undefined ? 0 : -1) : [{ action: scope.slice("fn:".length) }];
  const rules = [...new Set(asked.flatMap((target) => policies.rules(target)).map(({ source }) => source))];
  const note = rules.length > 0 ? ` The rule: ${rules.join(" and ")}` : "";
  if (!access || resource === undefined) {
    yield step("policy", reach.check(caller, scope), ` That is for some ${access ? "row" : "input"} at least.${note}`);
    return;
  }
  const row = await store.get(sql, access.entity, resource);
  yield step(
    "row",
    gate.checkProtection(access) ?? (row ? undefined : denial("NOT_FOUND", `No ${access.entity.name} has that id.`)),
  );
  if (!row) return;
  yield step("organization", await gate.checkReach(sql, access, row));
  yield step("policy", gate.checkPolicy(access, row), note);
}

/** Runs the checks of a real request, up to the first that refuses. Spends nothing, and shows no row's data. */
export async function explainKey(
  keys: KeyContext,
  actor: Actor,
  id: string,
  request: ExplainRequest,
): Promise<Explanation> {
  const { row } = await openKey(keys, keys.sql, actor, id);
  keys.catalog.check(request.scope);
  const parsed = parseScope(request.scope);
  const resource = request.rowId ?? parsed.resource;
  const demand = {
    scope: parsed.scope,
    resource,
    listing: resource === undefined && /^entity:.*:read$/.test(parsed.scope),
  };
  const use = await rehearse(keys, row, request);
  if (!use) return { allowed: false, decidedBy: "status", steps: [step("status", INVALID_KEY)] };
  use.demands = [demand];
  const steps: ExplainStep[] = [];
  for (const stage of [keySteps(use), policySteps(use, demand)]) {
    for await (const next of stage) {
      steps.push(next);
      if (next.passed === false) return { allowed: false, decidedBy: next.check, steps };
    }
  }
  return { allowed: true, decidedBy: null, steps };
}
