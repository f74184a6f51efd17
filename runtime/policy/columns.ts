import { allOf, anyOf, type Condition } from "../db/condition.js";
import type { Entity, FieldType, Value } from "../entities/entity.js";
import type { Operator } from "./expression.js";

export interface Column {
  field: string;
  type: FieldType;
}

export type ValueType = "string" | "number" | "boolean";

export function columnOf(entity: Entity, field: string): Column {
  return { field, type: entity.fields.get(field)?.type ?? "id" };
}

export function valueTypeOf({ type }: Column): ValueType {
  if (type === "int" || type === "float") return "number";
  return type === "bool" ? "boolean" : "string";
}

/**
 * The rows where `column <operator> other` is true. Differing types are settled here, since SQLite would coerce
 * them and Postgres would fail.
 */
export function whereTrue(column: Column, operator: Operator, other: Column | Value, nullIsValue: boolean): Condition {
  const { field } = column;
  const isEquality = operator === "==" || operator === "!=";
  if (other === null) return isEquality && nullIsValue && { field, isNull: operator === "==" };

  const type = valueTypeOf(column);
  const otherType = typeof other === "object" ? valueTypeOf(other) : typeof other;
  if (type === "boolean" && !isEquality) return false;

  const is = operator === "==" ? "=" : operator;
  if (type !== otherType) {
    const bothPresent = allOf(isPresent(column), typeof other !== "object" || isPresent(other));
    return is === "!=" && (nullIsValue || bothPresent);
  }
  if (typeof other === "object") return { field, is, otherField: other.field };
  return anyOf({ field, is, value: other }, is === "!=" && nullIsValue && { field, isNull: true });
}

function isPresent({ field }: Column): Condition {
  return { field, isNull: false };
}
