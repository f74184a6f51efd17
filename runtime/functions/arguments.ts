import { shown } from "../entities/values.js";
import { PylonError } from "../errors.js";
import { isRecord } from "../records.js";
import { didYouMean } from "../suggest.js";
import type { Validator } from "./definition.js";

interface Kind {
  expected: string;
  accepts(value: unknown): boolean;
}

const TEXT: Kind = { expected: "a string", accepts: (value) => typeof value === "string" };
const NUMBER: Kind = { expected: "a number", accepts: Number.isFinite };
const BOOLEAN: Kind = { expected: "true or false", accepts: (value) => typeof value === "boolean" };

/** Every type but `literal` and `union`, whose meaning depends on the rest of the validator. */
const KINDS: ReadonlyMap<string, Kind> = new Map([
  ["string", TEXT],
  ["datetime", TEXT],
  ["richtext", TEXT],
  ["id", { ...TEXT, expected: "an id, as a string" }],
  ["number", NUMBER],
  ["float", NUMBER],
  ["int", { expected: "a whole number", accepts: Number.isSafeInteger }],
  ["boolean", BOOLEAN],
  ["bool", BOOLEAN],
  ["null", { expected: "null", accepts: (value) => value === null }],
  ["array", { expected: "an array", accepts: Array.isArray }],
  ["object", { expected: "an object", accepts: isRecord }],
  ["any", { expected: "any value", accepts: () => true }],
]);
const TYPE_NAMES: readonly string[] = [...KINDS.keys(), "literal", "union"];
const DEEPEST_VALIDATOR = 32;

/** Returns the arguments without the optional ones that were null. A message never repeats a value: it may be secret. */
export function checkArguments(
  validators: Record<string, Validator> | undefined,
  input: unknown,
): Record<string, unknown> {
  if (!isRecord(input)) throw new PylonError("INVALID_ARGS", "The arguments must be a JSON object, such as {}.");
  if (validators === undefined) return input;
  const checked = checkFields(validators, input, "");
  if (checked instanceof Mismatch) throw new PylonError("INVALID_ARGS", checked.message);
  return checked;
}

/** Returned and not thrown, since a union tries variants that fail, once for each item of an array. */
class Mismatch {
  constructor(readonly message: string) {}
}

function checkFields(
  validators: Record<string, Validator>,
  input: Record<string, unknown>,
  prefix: string,
): Record<string, unknown> | Mismatch {
  const unknown = Object.keys(input).find((name) => !Object.hasOwn(validators, name) && input[name] !== undefined);
  if (unknown !== undefined) {
    const fix = didYouMean(unknown, Object.keys(validators)) || " Leave it out.";
    return new Mismatch(`There is no argument "${prefix}${shown(unknown)}".${fix}`);
  }
  const entries: [string, unknown][] = [];
  for (const [name, validator] of Object.entries(validators)) {
    const value = Object.hasOwn(input, name) ? input[name] : undefined;
    if (validator.optional && (value === undefined || value === null)) continue;
    if (value === undefined)
      return new Mismatch(`Argument "${prefix}${name}" is missing: pass ${describe(validator)}.`);
    const checked = checkValue(validator, value, prefix + name);
    if (checked instanceof Mismatch) return checked;
    entries.push([name, checked]);
  }
  return Object.fromEntries(entries);
}

function checkValue(validator: Validator, value: unknown, path: string): unknown {
  const { type, items, fields, variants = [] } = validator;
  if (validator.optional && (value === undefined || value === null)) return undefined;
  if (type === "array" && items && Array.isArray(value)) return checkItems(items, value, path);
  if (type === "object" && fields && isRecord(value)) return checkFields(fields, value, `${path}.`);
  if (type === "literal" ? value === validator.value : KINDS.get(type)?.accepts(value)) return value;
  for (const variant of type === "union" ? variants : []) {
    const checked = checkValue(variant, value, path);
    if (!(checked instanceof Mismatch)) return checked;
  }
  return new Mismatch(`Argument "${path}" must be ${describe(validator)}.`);
}

function checkItems(validator: Validator, items: unknown[], path: string): unknown[] | Mismatch {
  const checkedItems: unknown[] = [];
  for (const [index, item] of items.entries()) {
    const checked = checkValue(validator, item, `${path}[${index}]`);
    if (checked instanceof Mismatch) return checked;
    checkedItems.push(checked);
  }
  return checkedItems;
}

function describe({ type, value, fields, variants = [] }: Validator): string {
  if (type === "literal") return JSON.stringify(value);
  if (type === "union") return variants.map(describe).join(" or ");
  if (type === "object" && fields) return `an object { ${Object.keys(fields).join(", ")} }`;
  return KINDS.get(type)?.expected ?? type;
}

/** What is wrong with a function's `args`, if anything. Run at load time, so that a typo cannot switch a check off. */
export function findValidatorProblem(validators: unknown): string | undefined {
  return validators === undefined ? undefined : findFieldsProblem(validators, "args", 0);
}

function findFieldsProblem(fields: unknown, path: string, depth: number): string | undefined {
  if (!isRecord(fields)) return `${path} must be an object of validators, such as { name: v.string() }.`;
  return Object.entries(fields)
    .map(([name, validator]) => findProblem(validator, `${path}.${name}`, depth + 1))
    .find(Boolean);
}

function findProblem(validator: unknown, path: string, depth: number): string | undefined {
  if (depth > DEEPEST_VALIDATOR) return `${path} is nested more than ${DEEPEST_VALIDATOR} deep. Use v.any() there.`;
  if (typeof validator === "function") return `${path} is a function. Call it: v.string(), not v.string.`;
  if (!isRecord(validator) || typeof validator.type !== "string") {
    return `${path} is not a validator. Make one with v, such as v.string().`;
  }
  const { type, items, fields, variants, value } = validator;
  if (!TYPE_NAMES.includes(type)) {
    return `${path} has the unknown type "${type}".${didYouMean(type, TYPE_NAMES) || ` Use one of: ${TYPE_NAMES.join(", ")}.`}`;
  }
  if (type === "array" && items !== undefined) return findProblem(items, `${path}[]`, depth + 1);
  if (type === "object" && fields !== undefined) return findFieldsProblem(fields, path, depth);
  if (type === "literal" && value !== null && !["string", "number", "boolean"].includes(typeof value)) {
    return `${path} needs a string, number or boolean, as in v.literal("paid").`;
  }
  if (type !== "union") return undefined;
  if (!Array.isArray(variants) || variants.length === 0) {
    return `${path} needs variants, as in v.union(v.string(), v.null()).`;
  }
  return variants.map((variant) => findProblem(variant, path, depth + 1)).find(Boolean);
}
