import { type Lookup, lookupStatement, type Sql, sql, type Transaction } from "../../../runtime/plugin-kit.js";
import type { CurrentRoles } from "../rules/auth.js";
import type { KeyFacts, KeyRow } from "../rules/key-row.js";

export interface Owner extends CurrentRoles {
  /** The membership that a new key would be tied to. */
  memberId: string | null;
}

/** What verifying needs of a key's row, with what the same statement read about its owner. */
export type KeyWithOwner = KeyFacts & Pick<KeyRow, "keyHash" | "keySeal"> & Record<string, unknown>;

/** Why whoever last saw a service key's secret could not get it today. */
export type AccessLoss = "member_left" | "member_disabled" | "member_demoted";

/** Where the owners of keys live: in the host's tables, or with the app that embeds the library. */
export interface Owners {
  /** Finds a key by `keyLookup`, with whatever `currentRoles` reads. */
  lookup: Lookup;
  /** Nothing if the owner is gone, disabled, or out of the key's organization. */
  currentRoles(row: KeyWithOwner): CurrentRoles | undefined;
  /** Where the lookup cannot see the owner: asks the app that has them. */
  askApp?: ((userId: string, orgId: string | null) => Promise<CurrentRoles | undefined>) | undefined;
  /** Likewise for a service or publishable key: whether its organization is still there. */
  askOrganization?: ((orgId: string) => Promise<boolean>) | undefined;
  /** Every role that a member can have, where that is known. */
  orgRoles?: readonly string[] | undefined;
  /** SQL for the `AccessLoss` of a row of the key table, or for null. Absent where no secret is revealed to a user of ours. */
  accessLoss?: ReturnType<typeof sql<AccessLoss | null>> | undefined;
  /** Throws unless the user exists, is enabled and is in the organization. */
  requireOwner(sql: Sql, userId: string, orgId: string | null): Promise<Owner>;
  /** Where any id stands: gives a check, for a later transaction, that throws if this owner is removed before it. */
  noteOwner?:
    | ((sql: Sql, owner: Pick<KeyRow, "userId" | "orgId">) => Promise<(tx: Transaction) => Promise<void>>)
    | undefined;
  /** Where owners are kept for their keys alone: drops all that is known of a user, a membership or an organization. */
  forget?(tx: Transaction, leaver: Pick<KeyRow, "userId" | "orgId">, nowMs: number): Promise<void>;
  /** Throws unless the organization exists, and has the role if one is given. */
  requireOrganization(sql: Sql, orgId: string, role: string | undefined): Promise<void>;
  /** The organizations in which the user is an owner or admin. */
  managedBy(sql: Sql, userId: string): Promise<string[]>;
}

/** Reads a key with its owner through `db`, which may be a transaction's. */
export async function readKeyWithOwner(owners: Owners, db: Sql, lookup: string): Promise<KeyWithOwner | undefined> {
  const [before = "", after = ""] = lookupStatement(owners.lookup, "\0").split("\0");
  return (await sql<KeyWithOwner>`${sql.raw(before)}${lookup}${sql.raw(after)}`.execute(db)).rows[0];
}
