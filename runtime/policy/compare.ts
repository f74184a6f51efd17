import type { Operator } from "./expression.js";

/** `undefined` is unknown, which denies, and which `!` leaves unknown. */
export type Truth = boolean | undefined;

/** Compares without coercing. `nullIsValue` is set when one side was written as a literal. */
export function compareValues(operator: Operator, left: unknown, right: unknown, nullIsValue: boolean): Truth {
  if (operator === "==" || operator === "!=") {
    if (!nullIsValue && (left === null || right === null)) return undefined;
    // Arguments can be arrays and objects, and the language does not look inside them.
    if (isComposite(left) && isComposite(right)) return undefined;
    return (left === right) === (operator === "==");
  }
  const order = orderOf(left, right);
  if (order === undefined) return undefined;
  return { "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0 }[operator];
}

function isComposite(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}

function orderOf(left: unknown, right: unknown): number | undefined {
  if (typeof left === "number" && typeof right === "number") return left - right;
  // UTF-8 bytes sort by code point, as SQL's binary collation does. JavaScript's `<` differs above U+FFFF.
  if (typeof left === "string" && typeof right === "string")
    return Buffer.compare(Buffer.from(left), Buffer.from(right));
  return undefined;
}
