import { hasRole, type Identity } from "../auth/context.js";

/**
 * Where the caller holds one of these roles. Anyone can found an organization and hand out its roles, so on an
 * entity with a tenant they count for that organization's rows alone.
 */
export function roleCoverage(
  identity: Identity,
  roles: readonly string[],
  tenantField: string | undefined,
): boolean | { field: string; tenantId: string } {
  if (tenantField === undefined) return roles.some((role) => hasRole(identity, role));
  const { isAdmin, orgRole, tenantId } = identity.auth;
  if (isAdmin || roles.some((role) => identity.appRoles.includes(role))) return true;
  return orgRole !== null && tenantId !== null && roles.includes(orgRole) && { field: tenantField, tenantId };
}
