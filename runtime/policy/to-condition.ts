import type { Identity } from "../auth/context.js";
import { allOf, anyOf, type Condition } from "../db/condition.js";
import type { Entity, Value } from "../entities/entity.js";
import { type Column, columnOf, valueTypeOf, whereTrue } from "./columns.js";
import { compareValues } from "./compare.js";
import { type Compare, type Expression, hasLiteral, type Operator } from "./expression.js";
import { roleCoverage } from "./roles.js";

const NEGATED: Record<Operator, Operator> = { "==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<" };
const MIRRORED: Record<Operator, Operator> = { "==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

interface Subject {
  identity: Identity;
  entity: Entity;
}

/** What one side of a comparison is, for the rows where `when` holds. */
interface Case {
  when: Condition;
  operand: Column | Value;
}

/**
 * The rows for which a rule comes out as `wanted`; those where it is unknown match neither way. A `Condition` has no
 * negation, so `!` asks for the opposite outcome instead. It must agree with in-memory evaluation on every row.
 */
export function toCondition(expression: Expression, subject: Subject, wanted = true): Condition {
  switch (expression.kind) {
    case "literal":
      return expression.value === wanted;
    case "auth":
      return expression.read(subject.identity) === wanted;
    case "check":
      return expression.passes(subject.identity) === wanted;
    case "input":
      return false;
    case "data": {
      const column = columnOf(subject.entity, expression.name);
      return valueTypeOf(column) === "boolean" && { field: column.field, is: "=", value: wanted };
    }
    case "role": {
      const coverage = roleCoverage(subject.identity, expression.roles, subject.entity.tenantField);
      if (typeof coverage === "boolean") return coverage === wanted;
      return whereTrue(columnOf(subject.entity, coverage.field), wanted ? "==" : "!=", coverage.tenantId, true);
    }
    case "not":
      return toCondition(expression.operand, subject, !wanted);
    case "and":
    case "or": {
      const join = (expression.kind === "and") === wanted ? allOf : anyOf;
      return join(...expression.operands.map((operand) => toCondition(operand, subject, wanted)));
    }
    case "compare":
      return comparisonToCondition(expression, subject, wanted);
  }
}

function comparisonToCondition(comparison: Compare, subject: Subject, wanted: boolean): Condition {
  const operator = wanted ? comparison.operator : NEGATED[comparison.operator];
  const nullIsValue = hasLiteral(comparison);
  const rightCases = casesOf(comparison.right, subject);
  return anyOf(
    ...casesOf(comparison.left, subject).flatMap((left) =>
      rightCases.map((right) =>
        allOf(left.when, right.when, compare(left.operand, operator, right.operand, nullIsValue)),
      ),
    ),
  );
}

function casesOf(side: Expression, subject: Subject): Case[] {
  if (side.kind === "literal") return [{ when: true, operand: side.value }];
  if (side.kind === "auth") return [{ when: true, operand: side.read(subject.identity) ?? null }];
  if (side.kind === "data") return [{ when: true, operand: columnOf(subject.entity, side.name) }];
  return [true, false].map((truth) => ({ when: toCondition(side, subject, truth), operand: truth }));
}

function compare(left: Column | Value, operator: Operator, right: Column | Value, nullIsValue: boolean): Condition {
  if (isColumn(left)) return whereTrue(left, operator, right, nullIsValue);
  if (isColumn(right)) return whereTrue(right, MIRRORED[operator], left, nullIsValue);
  return compareValues(operator, left, right, nullIsValue) === true;
}

function isColumn(operand: Column | Value): operand is Column {
  return typeof operand === "object" && operand !== null;
}
