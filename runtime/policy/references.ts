import type { Entity } from "../entities/entity.js";
import { didYouMean } from "../suggest.js";
import { type Expression, partsOf } from "./expression.js";
import { RuleError } from "./rule-error.js";

/** What a policy guards. `args` is undefined for a function that takes any arguments. */
export type RuleTarget = { entity: Entity } | { action: string; args: Record<string, unknown> | undefined };

/** Throws a `RuleError` for a name that the rule cannot read. Such a name would be null forever, which can grant. */
export function checkReferences(expression: Expression, target: RuleTarget): void {
  for (const part of partsOf(expression)) {
    if (part.kind !== "data" && part.kind !== "input") continue;
    const problem = part.kind === "data" ? findFieldProblem(part.name, target) : findArgumentProblem(part.name, target);
    if (problem) throw new RuleError(problem, part.offset);
  }
}

function findFieldProblem(name: string, target: RuleTarget): string | undefined {
  if (!("entity" in target)) return `A function's rule has no row. Write input.${name} to read an argument.`;
  const { entity } = target;
  const field = entity.fields.get(name);
  // Which rows pass would give the secret away, a comparison at a time.
  if (field?.secret) return `${entity.name}.${name} is secret, so no rule may read it. Test another field.`;
  if (field || name === "id") return undefined;
  const readable = ["id", ...[...entity.fields.values()].filter(({ secret }) => !secret).map((each) => each.name)];
  return `${entity.name} has no field "${name}".${didYouMean(name, readable) || ` It has: ${readable.join(", ")}.`}`;
}

function findArgumentProblem(name: string, target: RuleTarget): string | undefined {
  if ("entity" in target) return `An entity's rule has no input. Write data.${name} to read a field.`;
  const { action, args } = target;
  if (args === undefined || Object.hasOwn(args, name)) return undefined;
  return `${action} has no argument "${name}".${didYouMean(name, Object.keys(args)) || " Add it to the function's args."}`;
}
