import {
  allOf,
  anyOf,
  type Condition,
  equals,
  HOUR_MS,
  PylonError,
  SECOND_MS,
  type Sql,
  type Transaction,
  toIso,
  toWhere,
} from "../../../runtime/plugin-kit.js";
import type { Actor } from "../manage/authority.js";
import type { KeyContext } from "../manage/dependencies.js";
import { perhapsWithStatus } from "../rules/record.js";
import type { KeyRow } from "./layout.js";

// A family is a line of rotations. It can be tens of thousands of keys long, so it is changed by condition, never by id.

/** How many keys of one change get their event in its transaction. */
export const MOST_ANNOUNCED = 500;
/** Counted apart, so that a thief who uses up the key's own cannot stop its owner from rotating. */
const MOST_ROTATIONS_PER_HOUR = { key: 30, person: 100 };

function before(familyId: string, generation: number): Condition {
  return allOf(equals("familyId", familyId), { field: "generation", is: "<", value: generation });
}

/** The keys that these replaced, and that are still in their grace period. */
export function predecessorsOf(rows: KeyRow[], nowMs: number): Condition {
  const newest = new Map<string, number>();
  for (const { familyId, generation } of rows) {
    if (generation > (newest.get(familyId) ?? 0)) newest.set(familyId, generation);
  }
  return allOf(anyOf(...[...newest].map((line) => before(...line))), perhapsWithStatus("unrevoked", nowMs));
}

/** The key, and the successors that it and they made by rotating themselves. */
export async function selfMadeLine(
  { table }: KeyContext,
  sql: Sql,
  { familyId, generation }: KeyRow,
): Promise<Condition> {
  const [madeByPerson] = await table.select(sql, (query) =>
    query
      .where("familyId", "=", familyId)
      .where("generation", ">", generation)
      .where("madeByKey", "is", null)
      .orderBy("generation")
      .limit(1),
  );
  const line = madeByPerson ? before(familyId, madeByPerson.generation) : equals("familyId", familyId);
  return allOf(line, { field: "generation", is: ">=", value: generation });
}

export async function newestMatching({ table }: KeyContext, sql: Sql, where: Condition): Promise<KeyRow[]> {
  if (where === false) return [];
  return table.select(sql, (query) => query.where(toWhere(where)).orderBy("generation", "desc").limit(MOST_ANNOUNCED));
}

/** Resolves to how many rows it changed. */
export async function updateMatching(
  { table }: KeyContext,
  tx: Transaction,
  where: Condition,
  changes: Partial<KeyRow>,
): Promise<number> {
  if (where === false) return 0;
  const result = await tx.sql.updateTable(table.name).set(changes).where(toWhere(where)).executeTakeFirstOrThrow();
  return Number(result.numUpdatedRows);
}

/** Counts by the family's own rows, so it holds across processes and restarts. */
export async function refuseRapidRotation(
  { table, now }: KeyContext,
  sql: Sql,
  actor: Actor,
  { familyId, generation }: KeyRow,
): Promise<void> {
  const most = MOST_ROTATIONS_PER_HOUR[actor.type === "key" ? "key" : "person"];
  if (actor.isOperator || generation < most) return;
  const [oldest] = await table.select(sql, (query) =>
    query
      .where("familyId", "=", familyId)
      .where("generation", ">", 0)
      .where("madeByKey", actor.type === "key" ? "is not" : "is", null)
      .where("createdAt", ">", toIso(now() - HOUR_MS))
      .orderBy("generation", "desc")
      .limit(1)
      .offset(most - 1),
  );
  if (!oldest) return;
  const seconds = Math.ceil((Date.parse(oldest.createdAt) + HOUR_MS - now()) / SECOND_MS);
  throw new PylonError(
    "RATE_LIMITED",
    `The key has been rotated ${most} times in an hour. Try again in ${seconds} s.`,
    {
      headers: { "Retry-After": String(seconds) },
    },
  );
}
