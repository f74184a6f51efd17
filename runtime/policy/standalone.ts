import type { AuthExtensions, Identity } from "../auth/context.js";
import { PylonError } from "../errors.js";
import { evaluate, type Facts } from "./evaluate.js";
import { parseRule } from "./parse.js";
import { RuleError } from "./rule-error.js";

const TENANT_FIELDS: readonly string[] = ["orgId", "tenantId"];

/** Whether one expression is true, with no manifest. The row's tenant is its `orgId` or `tenantId`, if it has one. */
export function evaluatePolicy(
  expression: string,
  { auth, data = {}, input }: { auth: Identity } & Pick<Facts, "data" | "input">,
  authExtensions: AuthExtensions,
): boolean {
  const tenantField = TENANT_FIELDS.find((field) => Object.hasOwn(data, field));
  try {
    return evaluate(parseRule(expression, authExtensions), { identity: auth, data, input, tenantField }) === true;
  } catch (error) {
    throw error instanceof RuleError ? new PylonError("INVALID_POLICY", error.showIn(expression)) : error;
  }
}
