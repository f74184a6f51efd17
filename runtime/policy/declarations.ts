import type { PolicyDeclaration } from "../../schema/generated/manifest.js";
import { BUILT_IN_ORG_ROLES, type Vocabulary } from "../auth/context.js";
import type { Operation } from "../entities/entity.js";
import type { Model } from "../entities/model.js";
import type { LoadedManifest } from "../manifest/load.js";
import { didYouMean } from "../suggest.js";
import { findRoleDoubts, findRoleTypos, findTypeDoubts } from "./doubts.js";
import type { Expression } from "./expression.js";
import { Mistake } from "./mistake.js";
import { parseRule } from "./parse.js";
import { checkReferences, type Guarded } from "./references.js";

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
  vocabulary: Vocabulary;
  functions: ReadonlyMap<string, { args?: Record<string, unknown> }>;
}

/** The manifest's policies, parsed and checked. Each list holds the rules that must all pass. */
export interface RuleBook {
  entities: Map<string, Record<Operation, Rule[]>>;
  actions: Map<string, Rule[]>;
  warnings: string[];
}

interface Reading extends PolicyOptions {
  loaded: LoadedManifest;
  model: Model;
  book: RuleBook;
}

export function readPolicies(loaded: LoadedManifest, model: Model, options: PolicyOptions): RuleBook {
  const book: RuleBook = { entities: new Map(), actions: new Map(), warnings: [] };
  const reading = { ...options, loaded, model, book };
  for (const [index, policy] of (loaded.manifest.policies ?? []).entries()) {
    if (policy.action === undefined) addEntityPolicy(policy, index, reading);
    else addActionPolicy(policy, policy.action, index, reading);
  }
  return book;
}

function addEntityPolicy(policy: PolicyDeclaration, index: number, reading: Reading): void {
  const { loaded, model, book } = reading;
  const key = policy.match === undefined ? "entity" : "match";
  const name = policy[key] ?? "";
  const entity = model.entities.get(name);
  if (!entity) {
    const fix = didYouMean(name, model.entities.keys()) || ' Declare it under "entities".';
    throw loaded.error(["policies", index, key], `There is no entity "${name}".${fix}`);
  }
  const declared = new Map(
    RULE_KEYS.map((ruleKey) => [ruleKey, readRule(policy, index, ruleKey, { entity }, reading)]),
  );
  const rules = book.entities.get(name) ?? { read: [], insert: [], update: [], delete: [] };
  book.entities.set(name, rules);
  for (const operation of OPERATIONS) {
    const rule = FALLBACKS[operation].map((ruleKey) => declared.get(ruleKey)).find(Boolean);
    if (rule) rules[operation].push(rule);
  }
}

function addActionPolicy(policy: PolicyDeclaration, action: string, index: number, reading: Reading): void {
  const { loaded, functions, book } = reading;
  if (!functions.has(action)) {
    const path = ["policies", index, "action"];
    // A typo here would leave the real function open to anyone.
    const nearMiss = didYouMean(action, functions.keys());
    if (nearMiss) throw loaded.error(path, `There is no function "${action}".${nearMiss}`);
    const warning = `There is no function "${action}", so this policy guards nothing. Add the function, or remove the policy.`;
    book.warnings.push(loaded.error(path, warning).message);
  }
  const rule = readRule(policy, index, "allow", { action, args: functions.get(action)?.args }, reading);
  if (rule) book.actions.set(action, [...(book.actions.get(action) ?? []), rule]);
}

function readRule(
  policy: PolicyDeclaration,
  index: number,
  key: RuleKey,
  guarded: Guarded,
  reading: Reading,
): Rule | undefined {
  const source = policy[key];
  if (source === undefined) return undefined;
  const { loaded, vocabulary, book } = reading;
  const located = (mistake: Mistake): Error => loaded.error(["policies", index, key], mistake.showIn(source));
  try {
    const expression = parseRule(source, vocabulary);
    checkReferences(expression, guarded);
    const entity = "entity" in guarded ? guarded.entity : undefined;
    const doubts = [...findTypeDoubts(expression, entity), ...findRoleTypos(expression, orgRolesOf(reading))];
    if (entity) doubts.push(...findRoleDoubts(expression, entity, orgRolesOf(reading)));
    book.warnings.push(...doubts.map((doubt) => located(doubt).message));
    return { policy: policy.name ?? `policies[${index}]`, source, expression };
  } catch (error) {
    throw error instanceof Mistake ? located(error) : error;
  }
}

function orgRolesOf({ loaded, model }: Reading): string[] {
  const hasOrganizations = [...model.entities.values()].some(({ tenantField }) => tenantField === "id");
  return hasOrganizations ? [...BUILT_IN_ORG_ROLES, ...(loaded.manifest.auth?.org?.roles ?? [])] : [];
}
