import { forbidden, isManager } from "../../../../runtime/plugin-kit.js";
import { SYSTEM } from "../../activity/events.js";
import { belongsToOrganization, type KeyRow } from "../../rules/key-row.js";
import { type Actor, urgentTurn } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { ownerIsGone } from "../user-access.js";
import { OWNER_LEFT, revokeExactly } from "./revoke.js";

type Deps = Needs<"table" | "transact" | "owners" | "events" | "now">;

/**
 * An app's own users are no part of our transaction, so it is asked once more before a new secret is handed over. It may
 * have demoted this one while the write waited, or removed them and called `removeOwner` too early to see the key.
 */
export async function confirmMaker(deps: Deps, actor: Actor, row: KeyRow): Promise<void> {
  const { askApp } = deps.owners;
  if (!askApp || actor.userId === null) return;
  const roles = await askApp(actor.userId, row.orgId);
  if (roles && (!belongsToOrganization(row) || isManager(roles.orgRole))) return;
  const reason = roles ? "member_demoted" : OWNER_LEFT;
  await deps.transact(async (tx) => {
    const stored = await deps.table.find(tx.sql, "id", row.id);
    await revokeExactly(deps, tx, stored ? [stored] : [], SYSTEM, reason);
  }, urgentTurn(actor));
  throw roles ? forbidden("You no longer manage the organization's keys.") : ownerIsGone(row.orgId);
}

/** Before a rotation, so that one which `confirmMaker` would refuse leaves the old key as it is. */
export async function requireMaker({ owners }: Needs<"owners">, actor: Actor, { orgId }: KeyRow): Promise<void> {
  const isAskedAlready = orgId === actor.tenantId;
  if (!owners.askApp || actor.userId === null || isAskedAlready) return;
  if (!(await owners.askApp(actor.userId, orgId))) throw ownerIsGone(orgId);
}
