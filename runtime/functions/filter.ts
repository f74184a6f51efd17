import { allOf, anyOf, type Comparison, type Condition, equals } from "../db/condition.js";
import { containing } from "../db/like.js";
import type { Entity, Field, Value } from "../entities/entity.js";
import type { Selection } from "../entities/store.js";
import { fieldNamed, shown, toStored } from "../entities/values.js";
import { invalid } from "../errors.js";
import { isRecord } from "../records.js";

const ORDERINGS = new Map<string, Comparison>([
  ["gt", ">"],
  ["gte", ">="],
  ["lt", "<"],
  ["lte", "<="],
]);
const MAX_VALUES = 10_000;
const LONGEST_PATTERN = 1000;

export function readCount(name: string, value: unknown, least = 0): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw invalid(`${name} must be a whole number, ${least} or more.`);
}

/** Reads the filters of `ctx.db.query`. */
export class FilterReader {
  /** Counted over the whole filter, because a database limits the parameters of a statement. */
  private valuesLeft = MAX_VALUES;

  constructor(
    private readonly entity: Entity,
    private readonly mayUseSecrets: boolean,
  ) {}

  read(filter: unknown): Selection {
    if (!isRecord(filter)) throw invalid("A filter must be an object, such as { done: false }.");
    const { $order, $limit, $offset, ...flat } = filter;
    const { where, ...rest } = flat;
    const isWrapped = isRecord(where) && !this.entity.fields.has("where");
    const tests = isWrapped ? [...Object.entries(where), ...Object.entries(rest)] : Object.entries(flat);
    return {
      where: allOf(...tests.map(([name, test]) => this.test(name, test))),
      order: $order === undefined ? [] : this.order($order),
      limit: $limit === undefined ? undefined : readCount("$limit", $limit),
      offset: $offset === undefined ? undefined : readCount("$offset", $offset),
    };
  }

  equality(name: string, input: unknown): Condition {
    return equals(name, this.value(this.field(name), input));
  }

  private test(name: string, test: unknown): Condition {
    if (!isRecord(test)) return this.equality(name, test);
    const operators = Object.entries(test);
    if (operators.length === 0) throw invalid(`The filter on ${shown(name)} is an empty object. Give it a test.`);
    return allOf(...operators.map(([operator, operand]) => this.operator(this.field(name), operator, operand)));
  }

  private operator(field: Field, spelling: string, operand: unknown): Condition {
    const operator = spelling.replace(/^\$/, "");
    const { name } = field;
    if (operator === "in") return this.membership(field, operand);
    if (operator === "like") return this.like(field, operand);
    const is = operator === "not" ? "!=" : ORDERINGS.get(operator);
    if (!is) throw invalid(`A filter has no "${shown(spelling)}". Use $not, $gt, $gte, $lt, $lte, $like or $in.`);
    const value = this.value(field, operand);
    if (value === null) return is === "!=" && { field: name, isNull: false };
    return anyOf({ field: name, is, value }, is === "!=" && equals(name, null));
  }

  private membership(field: Field, operand: unknown): Condition {
    if (!Array.isArray(operand) || operand.length > this.valuesLeft) {
      throw invalid(`$in on ${field.name} needs an array, and a filter may list at most ${MAX_VALUES} values.`);
    }
    this.valuesLeft -= operand.length;
    const values = operand.map((item) => this.value(field, item));
    const oneOf = values.filter((value) => value !== null);
    return anyOf({ field: field.name, oneOf }, values.includes(null) && equals(field.name, null));
  }

  /** Text without `%` is looked for anywhere in the field. With `%`, it is a pattern for the whole field. */
  private like({ name, type }: Field, operand: unknown): Condition {
    if (typeof operand !== "string" || operand.length > LONGEST_PATTERN || ["int", "float", "bool"].includes(type)) {
      throw invalid(`$like on ${name} needs a text field, and a string of at most ${LONGEST_PATTERN} characters.`);
    }
    return { field: name, like: operand.includes("%") ? operand.replaceAll("\\", "\\\\") : containing(operand) };
  }

  private order(order: unknown): Selection["order"] {
    const entries = isRecord(order) ? Object.entries(order) : [["", undefined] as const];
    return entries.map(([name, direction]) => {
      if (direction === "asc" || direction === "desc") return { field: this.field(name).name, direction };
      throw invalid('$order must look like { createdAt: "desc" }, with "asc" or "desc".');
    });
  }

  private field(name: string): Field {
    const field = fieldNamed(this.entity, name);
    if (field.secret && !this.mayUseSecrets)
      throw invalid(`${this.entity.name}.${name} is a hash: no filter can use it.`);
    return field;
  }

  /** `undefined` is refused: dropping the test instead would match every row. */
  private value(field: Field, input: unknown): Value {
    return toStored(this.entity, field.type === "int" ? { ...field, type: "float" } : field, input);
  }
}
