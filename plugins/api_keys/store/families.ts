import {
  allOf,
  anyOf,
  type Condition,
  equals,
  type Sql,
  type Transaction,
  toWhere,
} from "../../../runtime/plugin-kit.js";
import type { KeyRow } from "../rules/key-row.js";
import { withStatusOrUnreadable } from "./conditions.js";
import type { KeyTable } from "./key-table.js";

// A family is a line of rotations. It can be tens of thousands of keys long, so it is changed by condition, never by id.

/** How many keys of one change get their event in its transaction. */
export const MAX_ANNOUNCED = 500;

function before(familyId: string, generation: number): Condition {
  return allOf(equals("familyId", familyId), { field: "generation", is: "<", value: generation });
}

/** The keys that these replaced, and that are still in their grace period. */
export function predecessorsOf(rows: KeyRow[], nowMs: number): Condition {
  const newest = new Map<string, number>();
  for (const { familyId, generation } of rows) {
    if (generation > (newest.get(familyId) ?? 0)) newest.set(familyId, generation);
  }
  return allOf(anyOf(...[...newest].map((line) => before(...line))), withStatusOrUnreadable("unrevoked", nowMs));
}

/** The key, and the successors that it and they made by rotating themselves. */
export async function selfMadeLine(table: KeyTable, sql: Sql, { familyId, generation }: KeyRow): Promise<Condition> {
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

export async function newestMatching(table: KeyTable, sql: Sql, where: Condition): Promise<KeyRow[]> {
  if (where === false) return [];
  return table.select(sql, (query) => query.where(toWhere(where)).orderBy("generation", "desc").limit(MAX_ANNOUNCED));
}

/** Resolves to how many rows it changed. */
export async function updateMatching(
  table: KeyTable,
  tx: Transaction,
  where: Condition,
  changes: Partial<KeyRow>,
): Promise<number> {
  if (where === false) return 0;
  const result = await tx.sql.updateTable(table.name).set(changes).where(toWhere(where)).executeTakeFirstOrThrow();
  return Number(result.numUpdatedRows);
}
