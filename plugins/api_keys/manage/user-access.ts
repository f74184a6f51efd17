import { customerOf, forbidden, isManager, PylonError, type Sql } from "../../../runtime/plugin-kit.js";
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
  read(sql: Sql): Promise<Owner>;
  /** Called before each transaction. */
  refresh(): Promise<unknown>;
}

async function standingOf(owners: Owners, userId: string, orgId: string | null): Promise<Standing> {
  const { askApp } = owners;
  if (!askApp) return { read: (sql) => owners.requireOwner(sql, userId, orgId), refresh: async () => undefined };
  // The app's callback may need the very connection that our transaction holds, and may be slow. So it is asked just
  // before a transaction, which then goes by that answer.
  let roles = await askApp(userId, orgId);
  return {
    async read(): Promise<Owner> {
      if (!roles) throw ownerIsGone(orgId);
      return { ...roles, memberId: null };
    },
    async refresh(): Promise<void> {
      roles = await askApp(userId, orgId);
    },
  };
}

function actsElsewhere(askedOrgId: string | null): PylonError {
  // A key with no organization would outlive the membership by which it was made.
  if (askedOrgId === null) return forbidden('A key made here belongs to the organization. Leave "orgId" out.');
  return new PylonError("NOT_A_MEMBER", "The user is not acting in that organization.", {
    hint: 'Give it as "orgId" to forUser, or from the "user" callback of the portal.',
  });
}

/**
 * Puts a user of the app's under the rules of a session. Throws if they are gone, or out of the organization.
 *
 * The app has vouched for one organization. Any other would rest on its callback alone, which may ignore `orgId`.
 */
export async function accessAs(deps: ManageDependencies, { userId, orgId, ip }: AppUser): Promise<UserAccess> {
  const { lookup, askApp, askOrganization, accessLoss, orgRoles, noteOwner } = deps.owners;
  const standing = await standingOf(deps.owners, userId, orgId);
  const owners: Owners = {
    ...{ lookup, askApp, askOrganization, accessLoss, orgRoles, noteOwner },
    currentRoles: (row) => deps.owners.currentRoles(row),
    requireOrganization: (sql, id, role) => deps.owners.requireOrganization(sql, id, role),
    async requireOwner(sql, _userId, askedOrgId): Promise<Owner> {
      if (askedOrgId !== orgId) throw actsElsewhere(askedOrgId);
      return standing.read(sql);
    },
    managedBy: async (sql) => (orgId !== null && isManager((await standing.read(sql)).orgRole) ? [orgId] : []),
  };
  const place = { tenantId: orgId, onlyOrgId: orgId ?? undefined, customer: customerOf({ tenantId: orgId, userId }) };
  return {
    actor: {
      type: "user",
      id: userId,
      ip,
      isOperator: false,
      userId,
      ...place,
      confirm: (tx) => standing.read(tx.sql),
    },
    owner: await standing.read(deps.sql),
    deps: { ...deps, owners, transact: (work, turn) => standing.refresh().then(() => deps.transact(work, turn)) },
  };
}
