import type { Lookup, Sql, sql } from "../../../runtime/plugin-kit.js";
import type { KeyRow } from "./layout.js";

/** What a key's owner is today. */
export interface Standing {
  orgRole: string | null;
  appRoles: readonly string[];
}

export interface Owner extends Standing {
  /** The membership that a new key would be tied to. */
  memberId: string | null;
}

/** A key's row, with what the same statement read about its owner. */
export type KeyWithOwner = KeyRow & Record<string, unknown>;

/** Why whoever last saw a service key's secret could not get it today. */
export type Lapse = "member_left" | "member_disabled" | "member_demoted";

/** Where the owners of keys live. */
export interface Owners {
  /** Finds a key by `keyLookup`, with whatever `standingOf` reads. */
  lookup: Lookup;
  /** Nothing if the owner is gone, disabled, or out of the key's organization. */
  standingOf(row: KeyWithOwner): Standing | undefined;
  /** Where the lookup cannot see the owner: asks the app that has them. */
  ask?: (userId: string, orgId: string | null) => Promise<Standing | undefined>;
  /** SQL for the `Lapse` of a row of the key table, or for null. Absent where no secret is revealed to a user of ours. */
  lapse?: ReturnType<typeof sql<Lapse | null>> | undefined;
  /** Throws unless the user exists, is enabled and is in the organization. */
  requireOwner(sql: Sql, userId: string, orgId: string | null): Promise<Owner>;
  /** Throws unless the organization exists, and has the role if one is given. */
  requireOrganization(sql: Sql, orgId: string, role: string | undefined): Promise<void>;
  /** The organizations in which the user is an owner or admin. */
  managedBy(sql: Sql, userId: string): Promise<string[]>;
}

/** Service and publishable keys belong to their organization, and outlive whoever made them. */
export function belongsToOrganization(row: Pick<KeyRow, "type" | "serviceRole">): boolean {
  return row.serviceRole !== null || row.type === "publishable";
}
