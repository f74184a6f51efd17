import { SYSTEM } from "../../activity/events.js";
import type { KeyRow } from "../../rules/key-row.js";
import { type Actor, urgentTurn } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { ownerIsGone } from "../user-access.js";
import { OWNER_LEFT, revokeExactly } from "./revoke.js";

type Deps = Needs<"table" | "transact" | "owners" | "events" | "now">;

/**
 * An app's own users are no part of our transaction. If it removed this one while the key was being made, `removeOwner`
 * may have run too early to see the key, which would work again on the day that they come back.
 */
export async function revokeIfMakerLeft(deps: Deps, actor: Actor, { id, orgId }: KeyRow): Promise<void> {
  const { askApp } = deps.owners;
  if (!askApp || actor.userId === null || (await askApp(actor.userId, orgId))) return;
  await deps.transact(async (tx) => {
    const row = await deps.table.find(tx.sql, "id", id);
    await revokeExactly(deps, tx, row ? [row] : [], SYSTEM, OWNER_LEFT);
  }, urgentTurn(actor));
  throw ownerIsGone(orgId);
}
