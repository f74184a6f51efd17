import {
  allOf,
  type Caller,
  type Condition,
  customerOf,
  equals,
  PylonError,
  type Sql,
  type Turn,
} from "../../../runtime/plugin-kit.js";
import { forbidden } from "../../organizations/directory.js";
import type { EventActor } from "../activity/events.js";
import type { KeyRow } from "../store/layout.js";
import { belongsToOrganization } from "../store/owners.js";
import type { KeyContext } from "./dependencies.js";

/** Who is managing keys. */
export interface Actor extends EventActor {
  /** The admin token, or the embedding program. */
  isOperator: boolean;
  userId: string | null;
  /** The session's active organization. */
  tenantId: string | null;
  /** Whose turn the change takes. */
  customer?: string;
  confirm?: Caller["confirm"];
}

/** `id` is the embedding program's own word for who asked. */
export function libraryActor(id: string | null = null, ip?: string): Actor {
  return { type: "library", id, ip, isOperator: true, userId: null, tenantId: null };
}

export function actorOf({ auth, confirm, delegation, ip: callerIp }: Caller, ip: string | undefined = callerIp): Actor {
  const nobody = { ip, customer: customerOf(auth), isOperator: false, userId: null, tenantId: null };
  if (delegation) return { ...nobody, type: "key", id: delegation.id };
  if (auth.isAdmin) return { ...nobody, type: "admin", id: null, isOperator: true };
  if (auth.userId === null || auth.isGuest) return { ...nobody, type: "anonymous", id: null };
  return { ...nobody, type: "user", id: auth.userId, userId: auth.userId, tenantId: auth.tenantId, confirm };
}

/** For a change that takes authority away. */
export function urgently({ customer }: Actor): Turn {
  return { customer, isUrgent: true };
}

/**
 * What an actor is to a key. The `owner` of a key that belongs to an organization is any of its owners and admins.
 * For a member's key they are the `organization`, which may stop the key but never obtain or change it.
 */
export type Relation = "operator" | "owner" | "organization";

export async function manages(keys: KeyContext, sql: Sql, actor: Actor, orgId: string | null): Promise<boolean> {
  return orgId !== null && actor.userId !== null && (await keys.owners.managedBy(sql, actor.userId)).includes(orgId);
}

/** A key, and what the actor is to it. Anyone else's key looks like none at all. */
export async function openKey(
  keys: KeyContext,
  sql: Sql,
  actor: Actor,
  id: string,
): Promise<{ row: KeyRow; relation: Relation }> {
  const row = await keys.table.find(sql, "id", String(id));
  if (row) {
    if (actor.isOperator) return { row, relation: "operator" };
    if (!belongsToOrganization(row) && row.userId !== null && row.userId === actor.userId)
      return { row, relation: "owner" };
    if (await manages(keys, sql, actor, row.orgId))
      return { row, relation: belongsToOrganization(row) ? "owner" : "organization" };
  }
  throw new PylonError("NOT_FOUND", "You have no key with that id.");
}

export function refuseOrganization(relation: Relation, verb: string): void {
  if (relation === "organization") throw forbidden(`Only its owner may ${verb} a key. You can pause or revoke it.`);
}

export function ownedBy({ orgId, userId }: { orgId?: string; userId?: string }): Condition {
  return allOf(orgId === undefined || equals("orgId", orgId), userId === undefined || equals("userId", userId));
}

/** The actor's own keys, or with `orgId` those of an organization that they manage. */
export async function visibleKeys(
  keys: KeyContext,
  actor: Actor,
  asked: { orgId?: string; userId?: string },
): Promise<Condition> {
  if (actor.isOperator || (await manages(keys, keys.sql, actor, asked.orgId ?? null))) return ownedBy(asked);
  if (asked.userId !== undefined && asked.userId !== actor.userId) {
    throw forbidden('Another user\'s keys need the admin token, or the "orgId" of an organization that you manage.');
  }
  return allOf(ownedBy(asked), actor.userId !== null && equals("userId", actor.userId));
}

/** Every key that the actor may revoke, in parts that an index can each walk in order. */
export async function managedKeys(keys: KeyContext, { isOperator, userId }: Actor): Promise<Condition[]> {
  if (isOperator || userId === null) return [isOperator];
  const orgIds = await keys.owners.managedBy(keys.sql, userId);
  return [equals("userId", userId), ...orgIds.map((orgId) => equals("orgId", orgId))];
}
