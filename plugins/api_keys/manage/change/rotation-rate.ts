import { HOUR_MS, PylonError, SECOND_MS, type Sql, toIso } from "../../../../runtime/plugin-kit.js";
import type { KeyRow } from "../../rules/key-row.js";
import type { Actor } from "../actor.js";
import type { Needs } from "../dependencies.js";

/** Counted apart, so that a thief who uses up the key's own cannot stop its owner from rotating. */
const MAX_ROTATIONS_PER_HOUR = { key: 30, person: 100 };

/** Counts the rows of the key's earlier rotations, so that the limit holds across processes and restarts. */
export async function refuseRapidRotation(
  { table, now }: Needs<"table" | "now">,
  sql: Sql,
  actor: Actor,
  { familyId, generation }: KeyRow,
): Promise<void> {
  const most = MAX_ROTATIONS_PER_HOUR[actor.type === "key" ? "key" : "person"];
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
