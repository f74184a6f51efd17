import { keyAuthExtensions } from "../plugins/api_keys/host/auth-extensions.js";
import { type AuthContext, combineRoles, type Identity } from "../runtime/auth/context.js";
import { evaluatePolicy } from "../runtime/policy/standalone.js";

/** A made-up caller. What is left out is as for an anonymous one. Any of `roles` other than `orgRole` is app-wide. */
export interface TestAuth extends Partial<AuthContext> {
  apiKey?: { id?: string; scopes: readonly string[] } | null;
  user_id?: string | null;
  tenant_id?: string | null;
  is_admin?: boolean;
}

export interface PolicyFacts {
  auth?: TestAuth;
  /** The row. Its tenant is its `orgId` or `tenantId`, if it has one. */
  data?: Readonly<Record<string, unknown>>;
  /** A function's arguments. */
  input?: Readonly<Record<string, unknown>>;
}

/**
 * Whether a policy expression allows, decided by the server's own evaluator. Throws `INVALID_POLICY` for a mistake
 * in it. Only the expression is judged: the server also checks scopes, and lets the admin token past most rules.
 *
 * @example
 * const auth = { userId: "usr_1", tenantId: "org_1", orgRole: "editor" };
 * evalPolicy("auth.hasRole('editor')", { auth, data: { orgId: "org_1" } }); // true
 * evalPolicy("auth.hasRole('editor')", { auth, data: { orgId: "org_2" } }); // false
 */
export function evalPolicy(expression: string, { auth = {}, data, input }: PolicyFacts = {}): boolean {
  return evaluatePolicy(expression, { auth: identityOf(auth), data, input }, keyAuthExtensions());
}

function identityOf(given: TestAuth): Identity {
  const orgRole = given.orgRole ?? null;
  const appRoles = (given.roles ?? []).filter((role) => role !== orgRole);
  const auth = {
    userId: given.userId ?? given.user_id ?? null,
    tenantId: given.tenantId ?? given.tenant_id ?? null,
    isAdmin: given.isAdmin ?? given.is_admin ?? false,
    isGuest: given.isGuest ?? false,
    orgRole,
    roles: combineRoles(orgRole, appRoles),
    apiKey: given.apiKey ?? null,
  };
  return { auth, appRoles };
}
