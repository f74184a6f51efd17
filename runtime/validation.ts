import { Ajv, type ValidateFunction } from "ajv";
import type { Schema } from "../schema/schema.js";
import { invalid } from "./errors.js";
import { explainErrors, type Problem } from "./validation-messages.js";

/** Deeper than any schema of ours reaches, and shallow enough that a hostile body cannot overflow the stack. */
const DEEPEST_COPIED = 8;

// `allErrors` stays off, so that a hostile body cannot buy one error per element.
const ajv = new Ajv({
  addUsedSchema: false,
  allowUnionTypes: true,
  // Every start compiles its schemas, and this pass takes a third of that time only to shorten the code.
  code: { optimize: false },
  ownProperties: true,
  strictTuples: false,
  strictTypes: false,
  validateFormats: false,
  verbose: true,
});
const validators = new WeakMap<Schema, ValidateFunction>();

/** The first way in which a value breaks a schema. The message never repeats the value, which may be a secret. */
export function findProblem(schema: Schema, value: unknown): Problem | undefined {
  return firstProblem(schema, withoutUndefined(value));
}

/** Returns the value without its `undefined` properties, or throws `VALIDATION_FAILED`. */
export function validated<T>(schema: Schema<T>, value: unknown): T {
  const present = withoutUndefined(value);
  const problem = firstProblem(schema, present);
  if (problem) throw invalid(problem.message);
  return present as T;
}

function firstProblem(schema: Schema, value: unknown): Problem | undefined {
  const validate = validators.get(schema) ?? compile(schema);
  if (validate(value)) return undefined;
  const errors = validate.errors ?? [];
  // The errors point into the value, which should not outlive its request.
  validate.errors = null;
  return explainErrors(errors, value);
}

function compile(schema: Schema): ValidateFunction {
  const validate = ajv.compile(schema);
  // Ajv's own cache would keep every schema alive for good.
  ajv.removeSchema(schema);
  validators.set(schema, validate);
  return validate;
}

function withoutUndefined(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null || depth === DEEPEST_COPIED) return value;
  if (Array.isArray(value)) return value.map((item) => withoutUndefined(item, depth + 1));
  if (![Object.prototype, null].includes(Object.getPrototypeOf(value))) return value;
  const present = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(present.map(([key, item]) => [key, withoutUndefined(item, depth + 1)]));
}
