import type { CurrentRoles } from "../plugins/api_keys/rules/auth.js";
import { keyLookup } from "../plugins/api_keys/store/layout.js";
import type { Owners } from "../plugins/api_keys/store/owners.js";
import { gathered, invalid, isPromise } from "../runtime/plugin-kit.js";

/** Few enough for one SQL statement with two parameters for each, on any database. */
const MAX_OWNERS_PER_CALL = 400;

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

/**
 * As `FindOwner`, for all the verifications that arrived together. It gives one answer for each owner, in the order of
 * the list. No owner is listed twice.
 *
 * @example
 * const owners: FindOwners = async (list) => {
 *   const users = await loadUsers(list.map(({ userId }) => userId));
 *   return list.map(({ userId }) => users.get(userId) ?? null);
 * };
 */
export type FindOwners = (
  list: readonly { userId: string; orgId: string | null }[],
) => readonly (OwnerRoles | null | undefined)[] | Promise<readonly (OwnerRoles | null | undefined)[]>;

type OwnerIds = Parameters<FindOwner>[0];

/** Anything but a well-formed answer denies: a callback that forgot to return must not let keys through. */
function toCurrentRoles(found: OwnerRoles | null | undefined, callback: string): CurrentRoles | undefined {
  if (!found) return undefined;
  const { roles, orgRole = null } = found;
  if (Array.isArray(roles) && [...roles, orgRole ?? ""].every((role) => typeof role === "string")) {
    return { orgRole, appRoles: [...roles] };
  }
  throw invalid(`The "${callback}" callback must return { roles: string[] }, or null for an owner who is gone.`);
}

/** A query's rows come in any order. Where an answer says whom it is about, a mix-up shows before it lends out a role. */
function isAboutAnother(answer: unknown, asked: OwnerIds): boolean {
  const { userId, orgId } = (answer ?? {}) as Partial<Record<keyof OwnerIds, unknown>>;
  const differs = (said: unknown, id: string | null): boolean =>
    said !== undefined && (said === null ? null : String(said)) !== id;
  return differs(userId, asked.userId) || differs(orgId, asked.orgId);
}

function askTogether(findOwners: FindOwners): NonNullable<Owners["askApp"]> {
  const ask = gathered(async (asked: OwnerIds[]) => {
    const places = new Map<string, number>();
    const distinct: OwnerIds[] = [];
    const positions = asked.map((owner) => {
      const name = JSON.stringify([owner.userId, owner.orgId]);
      if (!places.has(name)) places.set(name, distinct.push(owner) - 1);
      return places.get(name) as number;
    });
    // Frozen, since sorting it in place would change which answer is whose.
    const given = await findOwners(Object.freeze(distinct.map((owner) => ({ ...owner }))));
    // From `list.map(async …)`, they are promises.
    const answers = Array.isArray(given) && given.some(isPromise) ? await Promise.all(given) : given;
    if (
      !Array.isArray(answers) ||
      answers.length !== distinct.length ||
      distinct.some((owner, at) => isAboutAnother(answers[at], owner))
    ) {
      throw invalid(
        'The "owners" callback must return one answer for each owner, in the order of its list, with null for one who is gone. Use list.map(…).',
      );
    }
    return positions.map((position) => answers[position]);
  }, MAX_OWNERS_PER_CALL);
  return (userId, orgId) => ask({ userId, orgId }).then((found) => toCurrentRoles(found, "owners"));
}

/** Users and organizations that the embedding app keeps itself. Their ids are any strings. */
export function ownUsers(keyTable: string, { owner, owners }: { owner?: FindOwner; owners?: FindOwners }): Owners {
  return {
    lookup: keyLookup(keyTable),
    currentRoles: (row) => ({ orgRole: row.serviceRole, appRoles: [] }),
    askApp: owners
      ? askTogether(owners)
      : owner && (async (userId, orgId) => toCurrentRoles(await owner({ userId, orgId }), "owner")),
    requireOwner: async () => ({ memberId: null, orgRole: null, appRoles: [] }),
    requireOrganization: async () => undefined,
    managedBy: async () => [],
  };
}
