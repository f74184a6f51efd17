import type { Identity } from "../auth/context.js";
import { compareValues, type Truth } from "./compare.js";
import { type Expression, hasLiteral } from "./expression.js";
import { roleCoverage } from "./roles.js";

/** What a rule can see. */
export interface Facts {
  identity: Identity;
  data?: Readonly<Record<string, unknown>>;
  input?: Readonly<Record<string, unknown>>;
  /** The field of `data` that names its organization. */
  tenantField?: string | undefined;
}

/** Decides one row or call in memory. A rule's SQL form (to-condition.ts) must give the same answer for every row. */
export function evaluate(expression: Expression, facts: Facts): Truth {
  const value = resolve(expression, facts);
  return typeof value === "boolean" ? value : undefined;
}

/** The value of any part of a rule. Only a condition that is unknown gives `undefined`. */
export function resolve(expression: Expression, facts: Facts): unknown {
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "auth":
      return expression.read(facts.identity) ?? null;
    case "data":
    case "input":
      return readField(facts[expression.kind], expression.name);
    case "check":
      return expression.passes(facts.identity);
    case "role": {
      const coverage = roleCoverage(facts.identity, expression.roles, facts.tenantField);
      return typeof coverage === "boolean" ? coverage : readField(facts.data, coverage.field) === coverage.tenantId;
    }
    case "not": {
      const truth = evaluate(expression.operand, facts);
      return truth === undefined ? undefined : !truth;
    }
    case "and":
    case "or": {
      const decisive = expression.kind === "or";
      const truths = expression.operands.map((operand) => evaluate(operand, facts));
      if (truths.includes(decisive)) return decisive;
      return truths.includes(undefined) ? undefined : !decisive;
    }
    case "compare": {
      const [left, right] = [resolve(expression.left, facts), resolve(expression.right, facts)];
      // Otherwise `(unknown) != true` would turn unknown into a grant.
      if (left === undefined || right === undefined) return undefined;
      return compareValues(expression.operator, left, right, hasLiteral(expression));
    }
  }
}

function readField(record: Readonly<Record<string, unknown>> | undefined, name: string): unknown {
  return record && Object.hasOwn(record, name) ? (record[name] ?? null) : null;
}
