import { allOf, DEFAULT_PAGE, equals, type Page, toPage, toWhere } from "../../../../runtime/plugin-kit.js";
import type { EventsQuery, KeyEvent } from "../../../../schema/generated/keys.js";
import { EVENTS_TABLE, toEvent } from "../../store/events.js";
import type { Actor } from "../actor.js";
import { findManagedKey, visibleKeys } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { readTime } from "../read-time.js";

export async function listEvents(
  deps: Needs<"table" | "sql" | "owners" | "usage">,
  actor: Actor,
  query: EventsQuery,
): Promise<Page<KeyEvent>> {
  const { limit = DEFAULT_PAGE, after, type, keyId, since, until } = query;
  await deps.usage.catchUp(keyId);
  // The operator can read the trail of a key whose record has been deleted.
  if (keyId !== undefined && !actor.isOperator) await findManagedKey(deps, deps.sql, actor, keyId);
  const where = allOf(
    keyId === undefined ? await visibleKeys(deps, actor, query) : equals("keyId", keyId),
    // What the app says of its users, such as their roles, is not theirs to read.
    actor.isOperator || { field: "keyId", isNull: false },
    type === undefined || equals("type", type),
    since === undefined || { field: "createdAt", is: ">=", value: readTime("since", since) },
    until === undefined || { field: "createdAt", is: "<", value: readTime("until", until) },
    after === undefined || { field: "id", is: "<", value: after },
  );
  const rows = await deps.sql
    .selectFrom(EVENTS_TABLE.name)
    .selectAll()
    .where(toWhere(where))
    .orderBy("id", "desc")
    .limit(limit + 1)
    .execute();
  return toPage(rows.map(toEvent), limit);
}
