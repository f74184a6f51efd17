import { type Host, type Lookup, PylonError, parseStringList, type Sql } from "../../../../runtime/plugin-kit.js";
import type { Directory } from "../../../organizations/directory.js";
import type { CurrentRoles } from "../../rules/auth.js";
import { belongsToOrganization, type KeyRow } from "../../rules/key-row.js";
import type { KeyWithOwner, Owner, Owners } from "../../store/owners.js";
import { accessLossSql, ownedKeyLookup } from "./storage.js";

/** The host's own users and organizations. */
export class HostOwners implements Owners {
  readonly lookup: Lookup;
  readonly accessLoss: Owners["accessLoss"];
  readonly orgRoles: readonly string[];

  constructor(
    private readonly host: Host,
    readonly directory: Directory,
    keyTable: string,
  ) {
    this.lookup = ownedKeyLookup(host.manifest, keyTable);
    this.orgRoles = directory.roles;
    this.accessLoss = accessLossSql(host.manifest, keyTable);
  }

  currentRoles(row: KeyWithOwner): CurrentRoles | undefined {
    if (belongsToOrganization(row))
      return row.orgFound === null ? undefined : { orgRole: row.serviceRole, appRoles: [] };
    if (row.ownerRoles === null) return undefined;
    if (row.orgId !== null && (row.orgFound === null || row.ownerOrgRole === null)) return undefined;
    return { orgRole: row.ownerOrgRole as string | null, appRoles: parseStringList(row.ownerRoles) };
  }

  async requireOwner(sql: Sql, userId: string, orgId: string | null): Promise<Owner> {
    const user = await this.host.users.get(userId, sql);
    if (!user || user.disabledAt !== null) {
      throw new PylonError("USER_NOT_FOUND", 'No enabled user has the id given as "userId".');
    }
    const membership = orgId === null ? { id: null, role: null } : await this.directory.membership(sql, orgId, userId);
    if (membership) return { memberId: membership.id, orgRole: membership.role, appRoles: parseStringList(user.roles) };
    throw new PylonError("NOT_A_MEMBER", "The key's owner is not a member of that organization.", {
      hint: "GET /api/auth/orgs lists yours.",
    });
  }

  async requireOrganization(sql: Sql, orgId: string, role: string | undefined): Promise<void> {
    if (role !== undefined) this.directory.checkRole(role);
    if (await this.host.store.get(sql, this.directory.org, orgId)) return;
    throw new PylonError("ORG_NOT_FOUND", 'No organization has the id given as "orgId".');
  }

  managedBy(sql: Sql, userId: string): Promise<string[]> {
    return this.directory.managedBy(sql, userId);
  }

  /** Who hears about a key: its owner, or the owners and admins of the organization that it belongs to. */
  async addressesFor(sql: Sql, row: KeyRow): Promise<string[]> {
    const people = belongsToOrganization(row)
      ? await this.directory.managers(sql, String(row.orgId))
      : [await this.host.users.get(String(row.userId), sql)];
    return people.flatMap((person) => (person?.email && person.disabledAt === null ? [String(person.email)] : []));
  }
}
