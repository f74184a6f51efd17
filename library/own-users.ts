import type { CurrentRoles } from "../plugins/api_keys/rules/auth.js";
import { keyLookup } from "../plugins/api_keys/store/layout.js";
import type { Owners } from "../plugins/api_keys/store/owners.js";
import { invalid } from "../runtime/plugin-kit.js";

/** What a key's owner may do now. */
export interface OwnerRoles {
  roles: readonly string[];
  /** Their role in the key's organization, which counts among `roles` too. */
  orgRole?: string | null;
}

/** Gives the owner's present roles, or null if they are gone, disabled or no longer in the organization. */
export type FindOwner = (owner: {
  userId: string;
  orgId: string | null;
}) => OwnerRoles | null | Promise<OwnerRoles | null>;

/** Anything but a well-formed answer denies: a callback that forgot to return must not let keys through. */
function toCurrentRoles(found: OwnerRoles | null | undefined): CurrentRoles | undefined {
  if (!found) return undefined;
  const { roles, orgRole = null } = found;
  if (Array.isArray(roles) && [...roles, orgRole ?? ""].every((role) => typeof role === "string")) {
    return { orgRole, appRoles: [...roles] };
  }
  throw invalid('The "owner" callback must return { roles: string[] }, or null for an owner who is gone.');
}

/** Users and organizations that the embedding app keeps itself. Their ids are any strings. */
export function ownUsers(keyTable: string, findOwner: FindOwner | undefined): Owners {
  return {
    lookup: keyLookup(keyTable),
    currentRoles: (row) => ({ orgRole: row.serviceRole, appRoles: [] }),
    askApp: findOwner && (async (userId, orgId) => toCurrentRoles(await findOwner({ userId, orgId }))),
    requireOwner: async () => ({ memberId: null, orgRole: null, appRoles: [] }),
    requireOrganization: async () => undefined,
    managedBy: async () => [],
  };
}
