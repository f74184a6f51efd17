import type { Identity } from "../auth/context.js";
import type { Value } from "../entities/entity.js";

export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=";

/** A parsed rule. Its `auth` names are resolved already; `offset` is where each part begins in the source. */
export type Expression = { offset: number } & (
  | { kind: "literal"; value: Value }
  | { kind: "auth"; name: string; read: (identity: Identity) => Value }
  | { kind: "data"; name: string }
  | { kind: "input"; name: string }
  | { kind: "role"; roles: string[] }
  | { kind: "check"; name: string; argument: string; passes: (identity: Identity) => boolean }
  | { kind: "not"; operand: Expression }
  | { kind: "and" | "or"; operands: Expression[] }
  | { kind: "compare"; operator: Operator; left: Expression; right: Expression }
);

export type Compare = Extract<Expression, { kind: "compare" }>;

/** Whether this part is true, false or unknown, as opposed to a literal or a reference, which has a value. */
export function isCondition({ kind }: Expression): boolean {
  return kind !== "literal" && kind !== "auth" && kind !== "data" && kind !== "input";
}

/** Against a literal, null is a value like any other. Between references it is unknown, as in SQL. */
export function hasLiteral({ left, right }: Compare): boolean {
  return left.kind === "literal" || right.kind === "literal";
}

export function childrenOf(expression: Expression): Expression[] {
  if (expression.kind === "not") return [expression.operand];
  if (expression.kind === "compare") return [expression.left, expression.right];
  return "operands" in expression ? expression.operands : [];
}

/** The expression and everything in it. */
export function partsOf(expression: Expression): Expression[] {
  return [expression, ...childrenOf(expression).flatMap(partsOf)];
}
