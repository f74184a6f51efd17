import { allOf, equals } from "../../../../runtime/plugin-kit.js";
import { type Actor, urgentTurn } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { adviseRotation, withKnownLoss } from "../upkeep/advice.js";
import { inChunks, ROWS_PER_TRANSACTION } from "../upkeep/chunks.js";
import { OWNER_LEFT } from "./revoke.js";
import { revokeKeys } from "./revoke-many.js";

type Deps = Needs<"table" | "sql" | "transact" | "owners" | "events" | "appSecrets" | "now">;

/** The service keys stay, since they are the organization's. But the leaver may have kept their secrets. */
async function adviseOfRevealedKeys(
  deps: Deps,
  actor: Actor,
  userId: string,
  orgId: string | undefined,
): Promise<void> {
  const revealed = allOf(equals("revealedTo", userId), orgId === undefined || equals("orgId", orgId));
  const left = withKnownLoss(deps, "member_left");
  const turn = { customer: actor.customer };
  await inChunks(deps, (tx) => adviseRotation(left, tx, revealed, ROWS_PER_TRANSACTION, actor), turn);
}

/** Ends the keys of a user, a membership or an organization. Resolves to how many that was. */
export async function removeOwner(
  deps: Deps,
  actor: Actor,
  { userId, orgId }: { userId?: string; orgId?: string },
): Promise<number> {
  const owner = { userId: userId ?? null, orgId: orgId ?? null };
  // This comes first, so that a key which is being made has either committed by the next step, or never will.
  await deps.transact(async (tx) => {
    await deps.owners.forget?.(tx, owner, deps.now());
    await deps.events.emit(tx, [{ type: "owner.removed", subject: null, owner, actor }]);
  }, urgentTurn(actor));
  const revoked = await revokeKeys(deps, actor, { userId, orgId, reason: OWNER_LEFT });
  if (userId !== undefined) await adviseOfRevealedKeys(deps, actor, userId, orgId);
  return revoked;
}
