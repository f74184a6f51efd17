import type { PolicyDeclaration } from "../../schema/generated/manifest.js";
import { type AuthExtensions, BUILT_IN_ORG_ROLES } from "../auth/context.js";
import type { Operation } from "../entities/entity.js";
import type { Model } from "../entities/model.js";
import type { LoadedManifest } from "../manifest/load.js";
import { didYouMean } from "../suggest.js";
import type { Expression } from "./expression.js";
import { parseRule } from "./parse.js";
import { checkReferences, type RuleTarget } from "./references.js";
import { RuleError } from "./rule-error.js";
import { findRoleTypos, findRoleWarnings, findTypeWarnings } from "./warnings.js";

type RuleKey = Exclude<keyof PolicyDeclaration, "name" | "match" | "entity" | "action">;

/** For each operation, the keys that can hold its rule. The first that a policy has wins. */
const FALLBACKS: Record<Operation, RuleKey[]> = {
  read: ["read", "allowRead", "allow"],
  insert: ["allowInsert", "write", "allowWrite", "allow"],
  update: ["allowUpdate", "write", "allowWrite", "allow"],
  delete: ["delete", "allowDelete", "write", "allowWrite", "allow"],
};
const RULE_KEYS: readonly RuleKey[] = [...new Set(Object.values(FALLBACKS).flat())];

export const OPERATIONS = Object.keys(FALLBACKS) as Operation[];

export interface Rule {
  /** The policy's name, or its place in the manifest. */
  policy: string;
  source: string;
  expression: Expression;
}

export interface PolicyOptions {
  authExtensions: AuthExtensions;
  functions: ReadonlyMap<string, { args?: Record<string, unknown> }>;
}

/** The manifest's policies, parsed and checked. Each list holds the rules that must all pass. */
export interface RuleSet {
  entities: Map<string, Record<Operation, Rule[]>>;
  actions: Map<string, Rule[]>;
  warnings: string[];
}

interface ReadContext extends PolicyOptions {
  loaded: LoadedManifest;
  model: Model;
  ruleSet: RuleSet;
}

export function readPolicies(loaded: LoadedManifest, model: Model, options: PolicyOptions): RuleSet {
  const ruleSet: RuleSet = { entities: new Map(), actions: new Map(), warnings: [] };
  const context = { ...options, loaded, model, ruleSet };
  for (const [index, policy] of (loaded.manifest.policies ?? []).entries()) {
    if (policy.action === undefined) addEntityPolicy(policy, index, context);
    else addActionPolicy(policy, policy.action, index, context);
  }
  return ruleSet;
}

function addEntityPolicy(policy: PolicyDeclaration, index: number, context: ReadContext): void {
  const { loaded, model, ruleSet } = context;
  const key = policy.match === undefined ? "entity" : "match";
  const name = policy[key] ?? "";
  const entity = model.entities.get(name);
  if (!entity) {
    const fix = didYouMean(name, model.entities.keys()) || ' Declare it under "entities".';
    throw loaded.error(["policies", index, key], `There is no entity "${name}".${fix}`);
  }
  const declared = new Map(
    RULE_KEYS.map((ruleKey) => [ruleKey, readRule(policy, index, ruleKey, { entity }, context)]),
  );
  const rules = ruleSet.entities.get(name) ?? { read: [], insert: [], update: [], delete: [] };
  ruleSet.entities.set(name, rules);
  for (const operation of OPERATIONS) {
    const rule = FALLBACKS[operation].map((ruleKey) => declared.get(ruleKey)).find(Boolean);
    if (rule) rules[operation].push(rule);
  }
}

function addActionPolicy(policy: PolicyDeclaration, action: string, index: number, context: ReadContext): void {
  const { loaded, functions, ruleSet } = context;
  if (!functions.has(action)) {
    const path = ["policies", index, "action"];
    // A typo here would leave the real function open to anyone.
    const nearMiss = didYouMean(action, functions.keys());
    if (nearMiss) throw loaded.error(path, `There is no function "${action}".${nearMiss}`);
    const warning = `There is no function "${action}", so this policy guards nothing. Add the function, or remove the policy.`;
    ruleSet.warnings.push(loaded.error(path, warning).message);
  }
  const rule = readRule(policy, index, "allow", { action, args: functions.get(action)?.args }, context);
  if (rule) ruleSet.actions.set(action, [...(ruleSet.actions.get(action) ?? []), rule]);
}

function readRule(
  policy: PolicyDeclaration,
  index: number,
  key: RuleKey,
  target: RuleTarget,
  context: ReadContext,
): Rule | undefined {
  const source = policy[key];
  if (source === undefined) return undefined;
  const { loaded, authExtensions, ruleSet } = context;
  const located = (error: RuleError): Error => loaded.error(["policies", index, key], error.showIn(source));
  try {
    const expression = parseRule(source, authExtensions);
    checkReferences(expression, target);
    const entity = "entity" in target ? target.entity : undefined;
    const warnings = [...findTypeWarnings(expression, entity), ...findRoleTypos(expression, orgRolesOf(context))];
    if (entity) warnings.push(...findRoleWarnings(expression, entity, orgRolesOf(context)));
    ruleSet.warnings.push(...warnings.map((warning) => located(warning).message));
    return { policy: policy.name ?? `policies[${index}]`, source, expression };
  } catch (error) {
    throw error instanceof RuleError ? located(error) : error;
  }
}

function orgRolesOf({ loaded, model }: ReadContext): string[] {
  const hasOrganizations = [...model.entities.values()].some(({ tenantField }) => tenantField === "id");
  return hasOrganizations ? [...BUILT_IN_ORG_ROLES, ...(loaded.manifest.auth?.org?.roles ?? [])] : [];
}
