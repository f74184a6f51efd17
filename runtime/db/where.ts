import { type RawBuilder, sql } from "kysely";
import type { Value } from "../entities/entity.js";
import type { Condition } from "./condition.js";
import { likeIgnoringCase } from "./like.js";
import { storedTime } from "./stored-time.js";

/** Postgres would read a parameter as its column's type, and fail on 1.5 beside an integer column. */
function parameter(value: Exclude<Value, null>): RawBuilder<unknown> {
  return typeof value === "number" && !Number.isSafeInteger(value)
    ? sql`cast(${value} as double precision)`
    : sql`${value}`;
}

function joined(conditions: Condition[], operator: "and" | "or"): RawBuilder<boolean> {
  return sql`(${sql.join(conditions.map(toWhere), sql.raw(` ${operator} `))})`;
}

/** The one place where a condition becomes SQL. Every value is a parameter. */
export function toWhere(condition: Condition): RawBuilder<boolean> {
  if (typeof condition === "boolean") return sql.raw(condition ? "1 = 1" : "1 = 0");
  if ("all" in condition) return joined(condition.all, "and");
  if ("any" in condition) return joined(condition.any, "or");
  if ("sql" in condition) return sql`(${condition.sql})`;
  const column = sql.id(condition.field);
  if ("isNull" in condition) return condition.isNull ? sql`${column} is null` : sql`${column} is not null`;
  if ("value" in condition) {
    return sql`${condition.asTime ? storedTime(column) : column} ${sql.raw(condition.is)} ${parameter(condition.value)}`;
  }
  if ("otherField" in condition) return sql`${column} ${sql.raw(condition.is)} ${sql.id(condition.otherField)}`;
  if ("like" in condition) return likeIgnoringCase(column, condition.like);
  return condition.oneOf.length === 0
    ? toWhere(false)
    : sql`${column} in (${sql.join(condition.oneOf.map(parameter))})`;
}
