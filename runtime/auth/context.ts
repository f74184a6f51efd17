export const BUILT_IN_ORG_ROLES: readonly string[] = ["owner", "admin", "member"];

/** Who is calling, as policies, functions and `/api/auth/me` see it. Plugins may add fields. */
export interface AuthContext {
  readonly userId: string | null;
  /** True for the admin token alone. */
  readonly isAdmin: boolean;
  readonly isGuest: boolean;
  /** `orgRole` and the user's app-wide roles, as they are now. */
  readonly roles: readonly string[];
  readonly orgRole: string | null;
  readonly tenantId: string | null;
}

/** An auth context, with the roles that hold outside any organization kept apart. */
export interface Identity {
  readonly auth: AuthContext;
  readonly appRoles: readonly string[];
}

/** Names that a plugin adds to `auth`, in policies and in functions. */
export interface AuthExtensions {
  /** Fields of the auth context, with their value for a caller that the plugin did not resolve. */
  defaults?: Record<string, unknown>;
  /** Read as `auth.<name>`. */
  values?: Record<string, (identity: Identity) => string | number | boolean | null>;
  /** Called as `auth.<name>('text')`. */
  checks?: Record<string, (identity: Identity, argument: string) => boolean>;
}

/**
 * The role test where no row's tenant decides. Anyone can found an organization and be its `admin`, while apps use
 * `hasRole('admin')` to mean the operator, so that one organization role does not count here.
 */
export function hasRole({ auth, appRoles }: Identity, role: string): boolean {
  return auth.isAdmin || appRoles.includes(role) || (role !== "admin" && auth.orgRole === role);
}

export function combineRoles(orgRole: string | null, appRoles: readonly string[]): string[] {
  return orgRole === null ? [...appRoles] : [...new Set([orgRole, ...appRoles])];
}

/** Reads a column that holds a JSON array of strings. Anything else counts as empty, which grants nothing. */
export function parseStringList(stored: unknown): string[] {
  if (typeof stored !== "string") return [];
  try {
    const list: unknown = JSON.parse(stored);
    // A filtered array keeps spare room, which adds up in a cache.
    return Array.isArray(list) ? list.filter((item) => typeof item === "string").slice() : [];
  } catch {
    return [];
  }
}
