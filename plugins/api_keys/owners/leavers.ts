import { allOf, anyOf, equals, toWhere, type WriteHooks } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../context.js";
import { actorOf } from "../lifecycle/authority.js";
import { UNANNOUNCED } from "../storage.js";
import { review } from "../upkeep/review.js";
import type { HostOwners } from "./host-owners.js";

/** The rest of a very large organization's keys are announced by the sweep. They are revoked either way. */
const MOST_ANNOUNCED_AT_ONCE = 1000;

/** Triggers have dealt with the keys of a removed user, member or organization. This writes the events, naming who did it. */
export function announceLeavers(
  keys: KeyContext,
  { directory }: HostOwners,
  userEntity: string,
): WriteHooks["afterDelete"] {
  return async ({ tx, caller, entity, row }) => {
    const isUser = entity.name === userEntity;
    if (!isUser && entity !== directory.member && entity !== directory.org) return;
    const userId = isUser ? row.id : (row.userId ?? null);
    const ofUser = anyOf(equals("userId", userId), equals("revealedTo", userId));
    const affected =
      entity === directory.org ? equals("orgId", row.id) : allOf(ofUser, isUser || equals("orgId", row.orgId ?? null));
    const flagged = await keys.table.select(tx.sql, (query) =>
      query.where("reviewAt", "=", UNANNOUNCED).where(toWhere(affected)).limit(MOST_ANNOUNCED_AT_ONCE),
    );
    await review(keys, tx, flagged, actorOf(caller));
  };
}
