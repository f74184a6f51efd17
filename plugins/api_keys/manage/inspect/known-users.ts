import { toWhere } from "../../../../runtime/plugin-kit.js";
import { EVENTS_TABLE } from "../../store/events.js";
import type { Actor } from "../actor.js";
import { visibleKeys } from "../authority.js";
import type { Needs } from "../dependencies.js";

/** No index has an event's actor, so the search is bounded. */
const EVENTS_SEARCHED = 5000;

/** Those of these users who have a key in the organization, or have lately acted on a key that the actor can see. */
export async function usersKnownTo(
  deps: Needs<"table" | "sql" | "owners">,
  actor: Actor,
  orgId: string,
  userIds: string[],
): Promise<string[]> {
  const { sql, table } = deps;
  if (userIds.length === 0) return [];
  const holders = sql.selectFrom(table.name).select("userId").distinct();
  const found = await holders.where("userId", "in", userIds).where("orgId", "=", orgId).execute();
  const known = new Set([actor.userId, ...found.map(({ userId }) => userId)]);
  const others = userIds.filter((id) => !known.has(id));
  if (others.length > 0) {
    const recent = sql
      .selectFrom(EVENTS_TABLE.name)
      .select("actorId")
      .where(toWhere(await visibleKeys(deps, actor, { orgId })))
      .orderBy("id", "desc")
      .limit(EVENTS_SEARCHED);
    const actors = sql.selectFrom(recent.as("recent")).select("actorId").distinct().where("actorId", "in", others);
    for (const { actorId } of await actors.execute()) known.add(actorId);
  }
  return [...new Set(userIds)].filter((id) => known.has(id));
}
