import type { Identity } from "../auth/context.js";
import { allOf, type Condition } from "../db/condition.js";
import type { Entity, Operation, Value } from "../entities/entity.js";
import type { Model } from "../entities/model.js";
import type { LoadedManifest } from "../manifest/load.js";
import { OPERATIONS, type PolicyOptions, type Rule, type RuleSet, readPolicies } from "./declarations.js";
import { evaluate } from "./evaluate.js";
import { partsOf } from "./expression.js";
import { isSatisfiable } from "./satisfiable.js";
import { toCondition } from "./to-condition.js";

export type PolicyTarget = { entity: string; operation: Operation } | { action: string };

/** An app's policies, ready to ask. An entity with no rule is closed; a function with none is open. */
export interface Policies {
  /** What the operator should hear at start. */
  warnings: string[];
  allows(identity: Identity, entity: Entity, operation: Operation, row: Record<string, Value>): boolean;
  /** The rows that `allows` would pass. It is `false` itself when the caller alone rules every row out. */
  condition(identity: Identity, entity: Entity, operation: Operation): Condition;
  allowsCall(identity: Identity, name: string, input: Record<string, unknown>): boolean;
  /** False only if no input could pass. */
  couldAllowCall(identity: Identity, name: string): boolean;
  /** The rules that must all pass, after fallback, as they were written. */
  rules(target: PolicyTarget): { policy: string; source: string }[];
  /** Where rules call a plugin's `auth.<check>('argument')`. */
  callsOf(check: string): { policy: string; argument: string }[];
}

/** Parses and checks every rule, once. A mistake throws, with its place in the manifest. */
export function compilePolicies(loaded: LoadedManifest, model: Model, options: PolicyOptions): Policies {
  const ruleSet = readPolicies(loaded, model, options);
  const rulesFor = (target: PolicyTarget): Rule[] =>
    ("action" in target
      ? ruleSet.actions.get(target.action)
      : ruleSet.entities.get(target.entity)?.[target.operation]) ?? [];

  return {
    warnings: [...ruleSet.warnings, ...closedEntityWarnings(ruleSet, model)],

    allows(identity, entity, operation, row): boolean {
      const rules = rulesFor({ entity: entity.name, operation });
      if (identity.auth.isAdmin) return adminPasses(rules, operation);
      const facts = { identity, data: row, tenantField: entity.tenantField };
      return rules.length > 0 && rules.every(({ expression }) => evaluate(expression, facts) === true);
    },

    condition(identity, entity, operation): Condition {
      const rules = rulesFor({ entity: entity.name, operation });
      if (identity.auth.isAdmin) return adminPasses(rules, operation);
      return rules.length > 0 && allOf(...rules.map(({ expression }) => toCondition(expression, { identity, entity })));
    },

    allowsCall: (identity, action, input) =>
      identity.auth.isAdmin ||
      rulesFor({ action }).every(({ expression }) => evaluate(expression, { identity, input }) === true),

    couldAllowCall: (identity, action) =>
      identity.auth.isAdmin || rulesFor({ action }).every(({ expression }) => isSatisfiable(expression, identity)),

    rules: (target) => rulesFor(target).map(({ policy, source }) => ({ policy, source })),

    callsOf(check): ReturnType<Policies["callsOf"]> {
      const lists = [
        ...ruleSet.actions.values(),
        ...[...ruleSet.entities.values()].flatMap((rules) => Object.values(rules)),
      ];
      return [...new Set(lists.flat())].flatMap(({ policy, expression }) =>
        partsOf(expression).flatMap((part) =>
          part.kind === "check" && part.name === check ? { policy, argument: part.argument } : [],
        ),
      );
    },
  };
}

/** A delete rule that is literally `false` marks a ledger, which not even the operator erases by accident. */
function adminPasses(rules: Rule[], operation: Operation): boolean {
  return (
    operation !== "delete" ||
    !rules.some(({ expression }) => expression.kind === "literal" && expression.value === false)
  );
}

function closedEntityWarnings(ruleSet: RuleSet, model: Model): string[] {
  return [...model.entities.values()].flatMap(({ name, protection }) => {
    const rules = ruleSet.entities.get(name);
    // The host's own entities have routes of their own, so having no policy for one is the usual case.
    if (protection && !rules) return [];
    const closed = OPERATIONS.filter(
      (operation) => !rules?.[operation].length && !protection?.adminOnly.includes(operation),
    );
    if (closed.length === 0) return [];
    return `${name} is closed to ${closed.join(", ")}: with no rule, only the admin token passes. Add a rule, or write "false" to say that you mean it.`;
  });
}
