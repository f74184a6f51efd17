import type { Entity } from "../entities/entity.js";
import { nearMiss } from "../suggest.js";
import { columnOf, type ValueType, valueTypeOf } from "./columns.js";
import { type Compare, childrenOf, type Expression, isCondition, partsOf } from "./expression.js";
import { RuleError } from "./rule-error.js";

const AUTH_TYPES: ReadonlyMap<string, ValueType> = new Map([
  ["userId", "string"],
  ["tenantId", "string"],
  ["orgRole", "string"],
  ["isAdmin", "boolean"],
  ["isGuest", "boolean"],
]);

/** Parts of a rule that are legal, and whose types show that they cannot mean what the author wanted. */
export function findTypeWarnings(expression: Expression, entity: Entity | undefined): RuleError[] {
  const parts = partsOf(expression);
  const usedAsConditions = [expression, ...parts.filter(({ kind }) => kind !== "compare").flatMap(childrenOf)];
  return [
    ...usedAsConditions.flatMap((part) => conditionWarning(part, entity) ?? []),
    ...parts.flatMap((part) => (part.kind === "compare" && comparisonWarning(part, entity)) || []),
  ];
}

/** Tests of a role that anyone can give themselves, on an entity with no tenant to limit where that role counts. */
export function findRoleWarnings(expression: Expression, entity: Entity, orgRoles: readonly string[]): RuleError[] {
  if (entity.tenantField !== undefined) return [];
  return partsOf(expression).flatMap((part) => {
    const role = part.kind === "role" && part.roles.find((name) => name !== "admin" && orgRoles.includes(name));
    if (!role) return [];
    const cause = `${entity.name} has no tenant, so the "${role}" of any organization passes, and anyone can found one.`;
    return new RuleError(`${cause} Give ${entity.name} an orgId field, or test an app-wide role.`, part.offset);
  });
}

/** App-wide roles are declared nowhere, so this warns only of a role spelled almost like an organization's. */
export function findRoleTypos(expression: Expression, orgRoles: readonly string[]): RuleError[] {
  return partsOf(expression).flatMap((part) => {
    const named = rolesNamedBy(part);
    const others = orgRoles.filter((role) => !named.includes(role));
    return named.flatMap((role) => {
      const meant = orgRoles.includes(role) ? undefined : nearMiss(role, others);
      if (meant === undefined) return [];
      return new RuleError(`No organization has the role "${role}". Did you mean "${meant}"?`, part.offset);
    });
  });
}

function rolesNamedBy(part: Expression): string[] {
  if (part.kind === "role") return part.roles;
  const sides = part.kind === "compare" ? childrenOf(part) : [];
  if (!sides.some((side) => side.kind === "auth" && side.name === "orgRole")) return [];
  return sides.flatMap((side) => (side.kind === "literal" && typeof side.value === "string" ? side.value : []));
}

function conditionWarning(part: Expression, entity: Entity | undefined): RuleError | undefined {
  const type = typeOf(part, entity);
  if (type === undefined || type === "boolean") return undefined;
  return new RuleError(
    `This ${type} is neither true nor false, so it never allows. Compare it, as in != null.`,
    part.offset,
  );
}

function comparisonWarning(
  { operator, left, right, offset }: Compare,
  entity: Entity | undefined,
): RuleError | undefined {
  const types = [typeOf(left, entity), typeOf(right, entity)];
  const isEquality = operator === "==" || operator === "!=";
  const unordered = types.find((type) => type === "boolean" || type === "null");
  if (unordered && !isEquality) {
    return new RuleError(`A ${unordered} has no order, so ${operator} never allows. Use == or !=.`, offset);
  }
  if (types[0] === types[1] || types.includes(undefined) || types.includes("null")) return undefined;
  const outcome = isEquality ? "are never equal" : "have no order";
  return new RuleError(
    `A ${types[0]} and a ${types[1]} ${outcome}: types are not coerced. Compare like with like.`,
    offset,
  );
}

function typeOf(part: Expression, entity: Entity | undefined): string | undefined {
  if (isCondition(part)) return "boolean";
  if (part.kind === "literal") return part.value === null ? "null" : typeof part.value;
  if (part.kind === "auth") return AUTH_TYPES.get(part.name);
  return part.kind === "data" && entity ? valueTypeOf(columnOf(entity, part.name)) : undefined;
}
