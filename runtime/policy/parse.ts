import type jsep from "jsep";
import type { AuthExtensions } from "../auth/context.js";
import type { Value } from "../entities/entity.js";
import { didYouMean } from "../suggest.js";
import { authCall, authValue } from "./auth-names.js";
import { childrenOf, type Expression, type Operator } from "./expression.js";
import { RuleError } from "./rule-error.js";
import { offsetOf, readSyntax } from "./syntax.js";

const ROOTS = ["auth", "data", "input"] as const;
/** Each comparison of a condition doubles that condition's SQL. */
const DEEPEST_COMPARISON = 4;

/** Throws a `RuleError` for anything outside the language. Field and argument names are checked later. */
export function parseRule(source: string, authExtensions: AuthExtensions): Expression {
  const expression = convert(readSyntax(source), authExtensions);
  limitComparisons(expression, 0);
  return expression;
}

function convert(syntax: jsep.Expression, authExtensions: AuthExtensions): Expression {
  const node = syntax as jsep.CoreExpression;
  const offset = offsetOf(node);
  switch (node.type) {
    case "Literal":
      return { kind: "literal", value: literalValue(node), offset };
    case "UnaryExpression": {
      const operand = convert(node.argument, authExtensions);
      if (node.operator === "!") return { kind: "not", operand, offset };
      if (node.operator === "-" && operand.kind === "literal" && typeof operand.value === "number") {
        return { kind: "literal", value: -operand.value, offset };
      }
      throw new RuleError(`Unexpected "${node.operator}". A rule has no arithmetic.`, offset);
    }
    case "BinaryExpression": {
      const [left, right] = [convert(node.left, authExtensions), convert(node.right, authExtensions)];
      if (node.operator !== "&&" && node.operator !== "||") {
        return { kind: "compare", operator: node.operator as Operator, left, right, offset };
      }
      const kind = node.operator === "&&" ? "and" : "or";
      return { kind, operands: [left, right].flatMap((side) => (side.kind === kind ? side.operands : [side])), offset };
    }
    case "CallExpression": {
      const { root, name } = readReference(node.callee, offset);
      if (root !== "auth") throw new RuleError(`${root}.${name} cannot be called. Only auth has functions.`, offset);
      return authCall(name, node.arguments.map(readText), offset, authExtensions);
    }
    default: {
      const { root, name } = readReference(node, offset);
      return root === "auth" ? authValue(name, offset, authExtensions) : { kind: root, name, offset };
    }
  }
}

function readReference(syntax: jsep.Expression, offset: number): { root: (typeof ROOTS)[number]; name: string } {
  const node = syntax as jsep.CoreExpression;
  const forms = "Write auth.<name>, data.<field> or input.<argument>";
  if (node.type === "Identifier")
    throw new RuleError(`Unknown name "${node.name}". ${forms}, or put text in quotes.`, offset);
  if (node.type !== "MemberExpression" || node.computed || node.optional || node.object.type !== "Identifier") {
    throw new RuleError(`A rule cannot read this. ${forms}, one level deep.`, offset);
  }
  const typed = String(node.object.name);
  const root = ROOTS.find((candidate) => candidate === typed);
  if (!root) throw new RuleError(`Unknown name "${typed}".${didYouMean(typed, ROOTS) || ` ${forms}.`}`, offset);
  return { root, name: String(node.property.name) };
}

function readText(node: jsep.Expression): string {
  const value = node.type === "Literal" ? literalValue(node as jsep.Literal) : undefined;
  if (typeof value !== "string") throw new RuleError("This argument must be text in quotes.", offsetOf(node));
  return value;
}

function literalValue(node: jsep.Literal): Value {
  const { value, raw } = node;
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw new RuleError("This number is out of range. Use a smaller one.", offsetOf(node));
  }
  // jsep would read '\u0041' as 'u0041', and no database stores a NUL or half a surrogate pair faithfully.
  if (typeof value === "string" && (/\\[ux\d]/.test(raw.replaceAll("\\\\", "")) || /[\0\p{Cs}]/u.test(value))) {
    throw new RuleError(
      "Text in a rule cannot hold a numeric escape, a NUL or broken Unicode. Type the character itself.",
      offsetOf(node),
    );
  }
  return value as Value;
}

function limitComparisons(expression: Expression, enclosing: number): void {
  const depth = enclosing + (expression.kind === "compare" ? 1 : 0);
  if (depth > DEEPEST_COMPARISON) {
    throw new RuleError(`Comparisons may nest ${DEEPEST_COMPARISON} deep. Join them with && or ||.`, expression.offset);
  }
  for (const child of childrenOf(expression)) limitComparisons(child, depth);
}
