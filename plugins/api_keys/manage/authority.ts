import { allOf, anyOf, type Condition, equals, forbidden, PylonError, type Sql } from "../../../runtime/plugin-kit.js";
import { belongsToOrganization, type KeyRow } from "../rules/key-row.js";
import type { Actor } from "./actor.js";
import type { Needs } from "./dependencies.js";

/**
 * What an actor is to a key. The `owner` of a key that belongs to an organization is any of its owners and admins.
 * For a member's key they are the `organization`, which may stop the key but never obtain or change it.
 */
export type Relation = "operator" | "owner" | "organization";

export async function manages(deps: Needs<"owners">, sql: Sql, actor: Actor, orgId: string | null): Promise<boolean> {
  return orgId !== null && actor.userId !== null && (await deps.owners.managedBy(sql, actor.userId)).includes(orgId);
}

function isOwn({ userId, onlyOrgId }: Actor, row: KeyRow): boolean {
  const isInReach = onlyOrgId === undefined || row.orgId === null || row.orgId === onlyOrgId;
  return !belongsToOrganization(row) && row.userId !== null && row.userId === userId && isInReach;
}

/** As `isOwn`, for keys and events alike. */
function ownKeys({ userId, onlyOrgId }: Actor): Condition {
  const inReach = onlyOrgId === undefined || anyOf(equals("orgId", null), equals("orgId", onlyOrgId));
  return allOf(userId !== null && equals("userId", userId), inReach);
}

/** A key, and what the actor is to it. Anyone else's key looks like none at all. */
export async function findManagedKey(
  deps: Needs<"table" | "owners">,
  sql: Sql,
  actor: Actor,
  id: string,
): Promise<{ row: KeyRow; relation: Relation }> {
  const row = await deps.table.find(sql, "id", String(id));
  if (row) {
    if (actor.isOperator) return { row, relation: "operator" };
    if (isOwn(actor, row)) return { row, relation: "owner" };
    if (await manages(deps, sql, actor, row.orgId))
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
  deps: Needs<"sql" | "owners">,
  actor: Actor,
  asked: { orgId?: string; userId?: string },
): Promise<Condition> {
  if (actor.isOperator || (await manages(deps, deps.sql, actor, asked.orgId ?? null))) return ownedBy(asked);
  if (asked.userId !== undefined && asked.userId !== actor.userId) {
    throw forbidden('Another user\'s keys need the admin token, or the "orgId" of an organization that you manage.');
  }
  return allOf(ownedBy(asked), ownKeys(actor));
}

/** Every key that the actor may revoke, in parts that an index can each walk in order. */
export async function managedKeys(deps: Needs<"sql" | "owners">, actor: Actor): Promise<Condition[]> {
  const { isOperator, userId } = actor;
  if (isOperator || userId === null) return [isOperator];
  const orgIds = await deps.owners.managedBy(deps.sql, userId);
  return [ownKeys(actor), ...orgIds.map((orgId) => equals("orgId", orgId))];
}
