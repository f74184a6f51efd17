import {
  allOf,
  anyOf,
  type Condition,
  containing,
  DAY_MS,
  equals,
  sql,
  toIso,
  toWhere,
} from "../../../../runtime/plugin-kit.js";
import type { KeyRecord, ListKeysQuery } from "../../../../schema/generated/keys.js";
import { perhapsWithStatus, statusOf, toLiveRecord, toRecords } from "../../rules/record.js";
import { ODD_DEADLINE } from "../../store/conditions.js";
import type { KeyRow } from "../../store/layout.js";
import { type Actor, openKey, visibleKeys } from "../authority.js";
import type { KeyContext } from "../dependencies.js";
import { DEFAULT_PAGE, type Page, toPage } from "../read-time.js";

/** Exact, where LIKE would ignore case. A tag holds no quote or comma, so it cannot match across two. */
export function hasTag(tag: string): ReturnType<typeof toWhere> {
  return sql<boolean>`replace(tags, ${JSON.stringify(tag)}, '') <> tags`;
}

function unusedSince(value: string): Condition {
  const neverUsed = allOf(equals("lastUsedAt", null), { field: "createdAt", is: "<=", value, asTime: true });
  return anyOf({ field: "lastUsedAt", is: "<=", value, asTime: true }, neverUsed);
}

export async function getKey(keys: KeyContext, actor: Actor, id: string): Promise<KeyRecord> {
  return toLiveRecord(keys, keys.sql, (await openKey(keys, keys.sql, actor, id)).row);
}

export async function listKeys(keys: KeyContext, actor: Actor, query: ListKeysQuery): Promise<Page<KeyRecord>> {
  const { limit = DEFAULT_PAGE, after, status = "unrevoked", tag, unusedDays, q } = query;
  const nowMs = keys.now();
  if (unusedDays !== undefined) await keys.settleUsage();
  const where = allOf(
    await visibleKeys(keys, actor, query),
    perhapsWithStatus(status, nowMs),
    unusedDays === undefined || unusedSince(toIso(nowMs - unusedDays * DAY_MS)),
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
  const rows: KeyRow[] = [];
  // It reads again only to make up for rows with an odd deadline that turn out to have another status.
  for (let cursor = after; rows.length <= limit; ) {
    const older: Condition = cursor === undefined || { field: "id", is: "<", value: cursor };
    const read: (KeyRow & { isOdd?: number })[] = await keys.table.select(keys.sql, (all) =>
      all
        .select(sql<number>`case when ${toWhere(ODD_DEADLINE)} then 1 else 0 end`.as("isOdd"))
        .where(toWhere(allOf(where, older)))
        .where(tag === undefined ? toWhere(true) : hasTag(tag))
        .orderBy("id", "desc")
        .limit(limit + 1),
    );
    rows.push(...read.filter((row) => !row.isOdd || hasStatus(row)));
    cursor = read[limit]?.id;
    if (cursor === undefined) break;
  }
  return toPage(await toRecords(keys, keys.sql, rows.slice(0, limit + 1)), limit);
}
