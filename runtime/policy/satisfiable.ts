import type { Identity } from "../auth/context.js";
import { evaluate } from "./evaluate.js";
import { type Expression, partsOf } from "./expression.js";

/** Whether some input might make an action's rule come out as `wanted`. In doubt it says yes. */
export function isSatisfiable(expression: Expression, identity: Identity, wanted = true): boolean {
  if (!readsInput(expression)) return evaluate(expression, { identity }) === wanted;
  switch (expression.kind) {
    case "not":
      return isSatisfiable(expression.operand, identity, !wanted);
    case "and":
    case "or": {
      const outcomes = expression.operands.map((operand) => isSatisfiable(operand, identity, wanted));
      return (expression.kind === "and") === wanted ? outcomes.every(Boolean) : outcomes.some(Boolean);
    }
    case "compare":
      // No input makes `input.orgId == auth.tenantId` known for a caller who has no tenant.
      return ![expression.left, expression.right].some((side) => side.kind === "auth" && side.read(identity) === null);
    default:
      return true;
  }
}

function readsInput(expression: Expression): boolean {
  return partsOf(expression).some(({ kind }) => kind === "input");
}
