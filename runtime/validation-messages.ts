import type { ErrorObject } from "ajv";
import { didYouMean } from "./suggest.js";

export type JsonPath = (string | number)[];

export interface Problem {
  path: JsonPath;
  /** A whole sentence that names the field. */
  message: string;
}

/** A longer name may be a credential pasted in the wrong place, so very little of it is shown. */
const LONGEST_NAME = 31;
const CLIPPED_NAME_LENGTH = 11;

const WRAPPERS = ["anyOf", "oneOf", "if"];
const MISMATCHES = ["type", "enum", "const"];
const TYPE_NAMES: Record<string, string[]> = {
  array: ["an array"],
  boolean: ["true", "false"],
  integer: ["a whole number"],
  null: ["null"],
  number: ["a number"],
  object: ["an object"],
  string: ["a string"],
};

/** Turns the errors of one failed run into one problem. There are several when each branch of a union failed. */
export function explainErrors(errors: ErrorObject[], root: unknown): Problem {
  const causes = errors.filter((error) => !WRAPPERS.includes(error.keyword));
  // The branch that got furthest into the value is the one that the author meant.
  const deepest = causes.toSorted((a, b) => depthOf(b) - depthOf(a))[0] ?? errors[0];
  if (!deepest) return { path: [], message: "The input is not valid." };

  const path = pathOf(deepest, root);
  const here = errors.filter((error) => error.instancePath === deepest.instancePath);
  const specific = here.find(({ keyword }) => !MISMATCHES.includes(keyword) && !WRAPPERS.includes(keyword));
  const mismatches = here.filter(({ keyword }) => MISMATCHES.includes(keyword));
  if (!specific && mismatches.length > 0) return { path, message: `${subject(path)} ${expectation(mismatches)}` };
  const error = specific ?? deepest;
  return fieldProblem(error, path) ?? { path, message: `${subject(path)} ${requirement(error)}` };
}

export function clipName(name: string): string {
  return name.length > LONGEST_NAME ? `${name.slice(0, CLIPPED_NAME_LENGTH)}…` : name;
}

/** A problem with which fields an object has, rather than with a value. */
function fieldProblem(error: ErrorObject, path: JsonPath): Problem | undefined {
  const at = (field: string, complaint: string): Problem => {
    const fieldPath = [...path, field];
    return { path: fieldPath, message: `${subject(fieldPath)} ${complaint}` };
  };
  if (error.propertyName !== undefined) return at(error.propertyName, `has a name that ${requirement(error)}`);
  if (error.keyword !== "required" && error.keyword !== "additionalProperties") return undefined;

  // A missing field is often a misspelt one, and the misspelling is the better thing to point at.
  const { properties = {}, additionalProperties, patternProperties } = error.parentSchema ?? {};
  const known = Object.keys(properties);
  const isClosed = additionalProperties === false && patternProperties === undefined;
  const stray: string | undefined =
    error.params.additionalProperty ??
    (isClosed ? Object.keys(error.data as object).find((field) => !known.includes(field)) : undefined);
  if (stray === undefined) return at(error.params.missingProperty, "is required.");
  const choices = known.length > 0 ? ` The fields are: ${known.join(", ")}.` : " Remove it.";
  return at(stray, `is not a known field.${didYouMean(stray, known) || choices}`);
}

function expectation(mismatches: ErrorObject[]): string {
  const allowed = new Set(
    mismatches.flatMap((error): string[] => {
      const literals = literalsOf(error).map((literal) => JSON.stringify(literal));
      if (literals.length > 0) return literals;
      const { type: types, nullable } = error.parentSchema ?? {};
      return [types, nullable ? "null" : []].flat().flatMap((type: string) => TYPE_NAMES[type] ?? []);
    }),
  );
  const typed = mismatches[0]?.data;
  const words = mismatches.flatMap(literalsOf).filter((literal) => typeof literal === "string");
  const alternatives = [...allowed];
  const last = alternatives.pop();
  const listed = alternatives.length > 0 ? `${alternatives.join(", ")} or ${last}` : last;
  return `must be ${listed}.${typeof typed === "string" ? didYouMean(typed, words) : ""}`;
}

function literalsOf({ parentSchema = {} }: ErrorObject): unknown[] {
  return "const" in parentSchema ? [parentSchema.const] : (parentSchema.enum ?? []);
}

function requirement({ keyword, params, parentSchema, message }: ErrorObject): string {
  const counted = (noun: string): string => `${params.limit} ${noun}${params.limit === 1 ? "" : "s"}`;
  switch (keyword) {
    case "pattern":
      return `is not in the right form. ${parentSchema?.description ?? `It must match /${params.pattern}/.`}`;
    case "minLength":
      return params.limit === 1 ? "must not be empty." : `must have at least ${counted("character")}.`;
    case "maxLength":
      return `must have at most ${counted("character")}.`;
    case "minItems":
      return `must have at least ${counted("item")}.`;
    case "maxItems":
      return `must have at most ${counted("item")}.`;
    case "minProperties":
      return `must have at least ${counted("field")}.`;
    case "maxProperties":
      return `must have at most ${counted("field")}.`;
    case "minimum":
      return `must be at least ${params.limit}.`;
    case "maximum":
      return `must be at most ${params.limit}.`;
    case "uniqueItems":
      return `has the same item at [${Math.min(params.i, params.j)}] and [${Math.max(params.i, params.j)}]. Remove one.`;
    default:
      return `${message ?? "is not valid"}.`;
  }
}

function subject(path: JsonPath): string {
  if (path.length === 0) return "The input";
  const steps = path.map((step, position) =>
    typeof step === "number" ? `[${step}]` : `${position > 0 ? "." : ""}${clipName(step)}`,
  );
  return JSON.stringify(steps.join(""));
}

function depthOf(error: ErrorObject): number {
  return error.instancePath.split("/").length;
}

/** Follows the error's JSON Pointer through the value, which alone can tell an index from a key made of digits. */
function pathOf(error: ErrorObject, root: unknown): JsonPath {
  const path: JsonPath = [];
  let parent = root;
  for (const escaped of error.instancePath.split("/").slice(1)) {
    const key = escaped.replaceAll("~1", "/").replaceAll("~0", "~");
    path.push(Array.isArray(parent) ? Number(key) : key);
    parent = (parent as Record<string, unknown>)[key];
  }
  return path;
}
