import {
  allOf,
  anyOf,
  type Condition,
  containing,
  DAY_MS,
  DEFAULT_PAGE,
  equals,
  type Page,
  sql,
  toIso,
  toPage,
  toWhere,
} from "../../../../runtime/plugin-kit.js";
import type { KeyRecord, ListKeysQuery } from "../../../../schema/generated/keys.js";
import type { KeyRow } from "../../rules/key-row.js";
import { statusOf } from "../../rules/status.js";
import { hasTag, ODD_DEADLINE, withStatusOrUnreadable } from "../../store/conditions.js";
import type { Actor } from "../actor.js";
import { findManagedKey, visibleKeys } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { toLiveRecord, toRecords } from "../records.js";

type Deps = Needs<"table" | "sql" | "owners" | "usage" | "now">;

function unusedSince(value: string): Condition {
  const neverUsed = allOf(equals("lastUsedAt", null), { field: "createdAt", is: "<=", value, asTime: true });
  return anyOf({ field: "lastUsedAt", is: "<=", value, asTime: true }, neverUsed);
}

export async function getKey(deps: Deps, actor: Actor, id: string): Promise<KeyRecord> {
  return toLiveRecord(deps, deps.sql, (await findManagedKey(deps, deps.sql, actor, id)).row);
}

export async function listKeys(deps: Deps, actor: Actor, query: ListKeysQuery): Promise<Page<KeyRecord>> {
  const { limit = DEFAULT_PAGE, after, status = "unrevoked", tag, unusedDays, q } = query;
  const nowMs = deps.now();
  if (unusedDays !== undefined) await deps.usage.catchUp();
  const unusedFrom = unusedDays === undefined ? undefined : toIso(nowMs - unusedDays * DAY_MS);
  const where = allOf(
    await visibleKeys(deps, actor, query),
    withStatusOrUnreadable(status, nowMs),
    unusedFrom === undefined || unusedSince(unusedFrom),
    !q ||
      anyOf(
        equals("id", q),
        // As a key begins, and as one is masked: pk_AbCd1234…wxyz.
        equals("keyPrefix", q.replace(/^.*_|….*$/g, "")),
        ...["name", "description", "keyPrefix", "last4"].map((field) => ({ field, like: containing(q) })),
      ),
  );
  const hasStatus = (row: KeyRow): boolean =>
    status === "unrevoked" ? statusOf(row, nowMs) !== "revoked" : statusOf(row, nowMs) === status;
  const hasUnwrittenUse = ({ id }: KeyRow): boolean =>
    unusedFrom !== undefined && (deps.usage.lastUsedAt({ id, lastUsedAt: null }) ?? "") > unusedFrom;
  const rows: KeyRow[] = [];
  // It reads again only to make up for rows that SQL could not judge: an odd deadline, or a use that trails.
  for (let cursor = after; rows.length <= limit; ) {
    const older: Condition = cursor === undefined || { field: "id", is: "<", value: cursor };
    const read: (KeyRow & { isOdd?: number })[] = await deps.table.select(deps.sql, (all) =>
      all
        .select(sql<number>`case when ${toWhere(ODD_DEADLINE)} then 1 else 0 end`.as("isOdd"))
        .where(toWhere(allOf(where, older)))
        .where(tag === undefined ? toWhere(true) : hasTag(tag))
        .orderBy("id", "desc")
        .limit(limit + 1),
    );
    rows.push(...read.filter((row) => (!row.isOdd || hasStatus(row)) && !hasUnwrittenUse(row)));
    cursor = read[limit]?.id;
    if (cursor === undefined) break;
  }
  return toPage(await toRecords(deps, deps.sql, rows.slice(0, limit + 1)), limit);
}
