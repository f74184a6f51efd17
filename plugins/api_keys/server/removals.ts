import {
  HOUR_MS,
  newId,
  PylonError,
  type Sql,
  type Table,
  type Transaction,
  toWhere,
} from "../../../runtime/plugin-kit.js";
import { ownedBy } from "../manage/authority.js";
import type { KeyRow } from "../rules/key-row.js";
import { OWNERS_TABLE } from "./owner-table.js";
import { PORTAL_SESSIONS_TABLE } from "./portal-sessions.js";

/**
 * Recent removals, for the keys and links that were being made meanwhile. Any id stands here, so nothing else would
 * show that their owner has left. Each removal has a new `mark`, and no clocks need agree.
 */
export const REMOVALS_TABLE: Table = {
  name: "pylon_key_owner_removals",
  columns: { mark: "text", expiresAtMs: "int" },
  indexes: [{ fields: ["expiresAtMs"] }],
};
const TABLE = REMOVALS_TABLE.name;

/** Far longer than any request lasts. */
const KEPT_MS = HOUR_MS;

/** A user, an organization, or with both a membership. */
type Leaver = Pick<KeyRow, "userId" | "orgId">;

function idOf({ userId, orgId }: Leaver): string {
  return JSON.stringify([userId, orgId]);
}

/** Ends the leaver's roles, links and sessions. */
export async function forgetOwner(tx: Transaction, leaver: Leaver, nowMs: number): Promise<void> {
  const theirs = toWhere(ownedBy({ userId: leaver.userId ?? undefined, orgId: leaver.orgId ?? undefined }));
  for (const { name } of [PORTAL_SESSIONS_TABLE, OWNERS_TABLE]) await tx.sql.deleteFrom(name).where(theirs).execute();
  const columns = { mark: newId("rem_"), expiresAtMs: nowMs + KEPT_MS };
  await tx.sql
    .insertInto(TABLE)
    .values({ id: idOf(leaver), ...columns })
    .onConflict((conflict) => conflict.column("id").doUpdateSet(columns))
    .execute();
}

async function readMarks(sql: Sql, { userId, orgId }: Leaver): Promise<unknown[]> {
  const ids = [
    { userId, orgId },
    { userId, orgId: null },
    { userId: null, orgId },
  ].map(idOf);
  return (await sql.selectFrom(TABLE).select("mark").where("id", "in", ids).execute()).map(({ mark }) => mark);
}

/** Gives a check that throws if the owner has been removed since this call. */
export async function noteOwner(sql: Sql, owner: Leaver): Promise<(tx: Transaction) => Promise<void>> {
  const known = await readMarks(sql, owner);
  return async (tx) => {
    if ((await readMarks(tx.sql, owner)).every((mark) => known.includes(mark))) return;
    throw new PylonError("CONFLICT", "The owner was removed while this request was under way, so nothing was made.");
  };
}
