import { allOf, combineRoles, equals, invalid } from "../../../runtime/plugin-kit.js";
import type { OwnerRecord, SetOwnerRequest } from "../../../schema/generated/key-server.js";
import { type Actor, urgentTurn } from "../manage/actor.js";
import type { Needs } from "../manage/dependencies.js";
import { adviseRotation } from "../manage/upkeep/advice.js";
import { readRoles, writeRoles } from "./owner-table.js";
import { readCurrentRoles } from "./stored-owners.js";

/** The sweep gives any advice that is left. */
const MAX_ADVISED_AT_ONCE = 200;

/** Replaces what was said of this user in this organization, or with no `orgId` of this user everywhere. */
export async function setOwner(
  deps: Needs<"table" | "transact" | "owners" | "events" | "now">,
  actor: Actor,
  request: SetOwnerRequest,
): Promise<OwnerRecord> {
  const { userId, orgId = null, orgRole = null } = request;
  if (orgId === null && orgRole !== null)
    throw invalid('"orgRole" is a role in an organization. Give its "orgId" too.');
  const owner = { userId, orgId };
  const wanted = { roles: [...new Set(request.roles)], orgRole };
  return deps.transact(async (tx) => {
    const previous = await readRoles(tx.sql, owner);
    // An app may say the same at each sign-in, which must neither empty caches nor fill the trail.
    if (JSON.stringify(previous) !== JSON.stringify(wanted)) {
      await writeRoles(tx, owner, wanted);
      const data = { ...wanted, previous: previous ?? null };
      await deps.events.emit(tx, [{ type: "owner.updated", subject: null, owner, actor, data }]);
      const revealed = allOf(equals("revealedTo", userId), equals("orgId", orgId));
      if (orgId !== null) await adviseRotation(deps, tx, revealed, MAX_ADVISED_AT_ONCE, actor);
    }
    const { appRoles } = await readCurrentRoles(tx.sql, owner);
    return { ...owner, ...wanted, effectiveRoles: combineRoles(orgRole, appRoles) };
  }, urgentTurn(actor));
}
