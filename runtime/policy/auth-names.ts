import type { AuthExtensions, Identity } from "../auth/context.js";
import type { Value } from "../entities/entity.js";
import { didYouMean } from "../suggest.js";
import type { Expression } from "./expression.js";
import { RuleError } from "./rule-error.js";

const VALUES: Readonly<Record<string, (identity: Identity) => Value>> = {
  userId: ({ auth }) => auth.userId,
  tenantId: ({ auth }) => auth.tenantId,
  orgRole: ({ auth }) => auth.orgRole,
  isAdmin: ({ auth }) => auth.isAdmin,
  isGuest: ({ auth }) => auth.isGuest,
};
const PYLON_SPELLINGS: ReadonlyMap<string, string> = new Map([
  ["user_id", "userId"],
  ["tenant_id", "tenantId"],
  ["is_admin", "isAdmin"],
]);
const ROLE_TESTS: readonly string[] = ["hasRole", "hasAnyRole"];

/** Resolves `auth.<name>`. */
export function authValue(spelling: string, offset: number, authExtensions: AuthExtensions): Expression {
  const name = PYLON_SPELLINGS.get(spelling) ?? spelling;
  const read = own(VALUES, name) ?? own(authExtensions.values, name);
  if (read) return { kind: "auth", name, read, offset };
  if (ROLE_TESTS.includes(name) || own(authExtensions.checks, name)) {
    throw new RuleError(`auth.${name} must be called, as in auth.${name}('…').`, offset);
  }
  throw unknownName(name, offset, authExtensions);
}

/** Resolves `auth.<name>('text', …)`. */
export function authCall(name: string, texts: string[], offset: number, authExtensions: AuthExtensions): Expression {
  const check = own(authExtensions.checks, name);
  if (!check && !ROLE_TESTS.includes(name)) {
    const isValue = own(VALUES, name) ?? own(authExtensions.values, name);
    throw isValue
      ? new RuleError(`auth.${name} is a value. Remove the parentheses.`, offset)
      : unknownName(name, offset, authExtensions);
  }
  const [text] = texts;
  if (text === undefined) throw new RuleError(`auth.${name} needs an argument, as in auth.${name}('…').`, offset);
  if (texts.length > 1 && name !== "hasAnyRole") {
    const fix = name === "hasRole" ? "Use auth.hasAnyRole for several." : "Join several calls with && or ||.";
    throw new RuleError(`auth.${name} takes one argument. ${fix}`, offset);
  }
  if (check && !ROLE_TESTS.includes(name))
    return { kind: "check", name, argument: text, passes: (identity) => check(identity, text), offset };
  return { kind: "role", roles: texts, offset };
}

function unknownName(name: string, offset: number, { values = {}, checks = {} }: AuthExtensions): RuleError {
  const names = [...Object.keys({ ...VALUES, ...values }), ...ROLE_TESTS, ...Object.keys(checks)];
  const fix = didYouMean(name, names) || ` With this app's plugins, auth has: ${names.join(", ")}.`;
  return new RuleError(`There is no auth.${name}.${fix}`, offset);
}

/** So that `auth.constructor` finds nothing. */
function own<Item>(record: Readonly<Record<string, Item>> | undefined, name: string): Item | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}
