import { customerOf, isManager, PylonError, type Sql } from "../../../runtime/plugin-kit.js";
import type { CurrentRoles } from "../rules/auth.js";
import type { Owner, Owners } from "../store/owners.js";
import type { Actor } from "./actor.js";
import type { ManageDependencies } from "./dependencies.js";

/** Someone whom the embedding app has signed in. */
export interface AppUser {
  userId: string;
  orgId: string | null;
  ip: string | undefined;
}

/** What one operation of theirs runs with. */
export interface UserAccess {
  actor: Actor;
  owner: Owner;
  deps: ManageDependencies;
}

export function ownerIsGone(orgId: string | null): PylonError {
  return orgId === null
    ? new PylonError("USER_NOT_FOUND", "The user is gone or disabled.")
    : new PylonError("NOT_A_MEMBER", "The user is not a member of that organization.");
}

interface Standing {
  read(sql: Sql, orgId: string | null): Promise<Owner>;
  /** Called before each transaction. */
  refresh(): Promise<unknown>;
}

/**
 * The app's callback may need the very connection that our transaction holds, and may be slow. So it is asked just
 * before a transaction, which then goes by those answers.
 */
function standingWithApp(askApp: NonNullable<Owners["askApp"]>, userId: string): Standing {
  const answers = new Map<string | null, CurrentRoles | undefined>();
  const ask = async (orgId: string | null): Promise<unknown> => answers.set(orgId, await askApp(userId, orgId));
  return {
    async read(_sql, orgId): Promise<Owner> {
      if (!answers.has(orgId)) await ask(orgId);
      const roles = answers.get(orgId);
      if (!roles) throw ownerIsGone(orgId);
      return { ...roles, memberId: null };
    },
    refresh: () => Promise.all([...answers.keys()].map(ask)),
  };
}

function standingOf(owners: Owners, userId: string): Standing {
  if (owners.askApp) return standingWithApp(owners.askApp, userId);
  return { read: (sql, orgId) => owners.requireOwner(sql, userId, orgId), refresh: async () => undefined };
}

/**
 * Puts a user of the app's under the rules of a session. Throws if they are gone, or out of the organization.
 *
 * The app has vouched for one organization. Any other would rest on its callback alone, which may ignore `orgId`.
 */
export async function accessAs(deps: ManageDependencies, { userId, orgId, ip }: AppUser): Promise<UserAccess> {
  const { lookup, askApp, accessLoss, orgRoles, noteOwner } = deps.owners;
  const standing = standingOf(deps.owners, userId);
  const owners: Owners = {
    ...{ lookup, askApp, accessLoss, orgRoles, noteOwner },
    currentRoles: (row) => deps.owners.currentRoles(row),
    requireOrganization: (sql, id, role) => deps.owners.requireOrganization(sql, id, role),
    async requireOwner(sql, _userId, askedOrgId): Promise<Owner> {
      if (askedOrgId === null || askedOrgId === orgId) return standing.read(sql, askedOrgId);
      throw new PylonError("NOT_A_MEMBER", "The user is not acting in that organization.", {
        hint: 'Give it as "orgId" to forUser, or from the "user" callback of the portal.',
      });
    },
    managedBy: async (sql) => (orgId !== null && isManager((await standing.read(sql, orgId)).orgRole) ? [orgId] : []),
  };
  const customer = customerOf({ tenantId: orgId, userId });
  const confirm: Actor["confirm"] = (tx) => standing.read(tx.sql, orgId);
  return {
    actor: { type: "user", id: userId, ip, isOperator: false, userId, tenantId: orgId, customer, confirm },
    owner: await standing.read(deps.sql, orgId),
    deps: { ...deps, owners, transact: (work, turn) => standing.refresh().then(() => deps.transact(work, turn)) },
  };
}
