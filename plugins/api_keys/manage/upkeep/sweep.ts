import { setImmediate as nextTurn } from "node:timers/promises";
import { chunks, toIso } from "../../../../runtime/plugin-kit.js";
import type { Needs } from "../dependencies.js";
import { adviseRotation, needingAdvice } from "./advice.js";
import { inChunks, ROWS_PER_TRANSACTION } from "./chunks.js";
import { review } from "./review.js";

export type SweepDependencies = Needs<
  "config" | "dormancy" | "table" | "sql" | "transact" | "owners" | "events" | "usage" | "now"
>;

const PEOPLE_PER_READ = 200;

/** Reviews the keys whose `reviewAt` has come. */
export async function sweepKeys(deps: SweepDependencies, hasRowLocks: boolean): Promise<void> {
  await deps.usage.catchUp();
  const dueBy = toIso(deps.now());
  await inChunks(deps, async (tx) => {
    const rows = await deps.table.select(tx.sql, (query) => {
      const due = query.where("reviewAt", "<=", dueBy).orderBy("reviewAt").limit(ROWS_PER_TRANSACTION);
      // Waiting for a row that one customer's mutation holds would keep other customers' rows locked meanwhile.
      return hasRowLocks ? due.forUpdate().skipLocked() : due;
    });
    await deps.table.respellDeadlines(tx, rows.length > 0 && { field: "id", oneOf: rows.map(({ id }) => id) });
    await review(deps, tx, rows);
    return rows.length;
  });
}

/** Finds the demotions and disablings that hand-typed SQL has made. It needs no trigger, so none can be missing. */
export async function sweepRevealedKeys(deps: SweepDependencies): Promise<void> {
  for (let afterId = ""; deps.owners.accessLoss; await nextTurn()) {
    const people = await deps.sql
      .selectFrom(deps.table.name)
      .select("revealedTo")
      .distinct()
      .where("revealedTo", ">", afterId)
      .orderBy("revealedTo")
      .limit(PEOPLE_PER_READ)
      .execute();
    const ids = people.map(({ revealedTo }) => String(revealedTo));
    const needing = needingAdvice(deps, { field: "revealedTo", oneOf: ids });
    const lapsed = await deps.table.select(deps.sql, (query) => needing(query).clearSelect().select(["id", "orgId"]));
    // One organization to a transaction, so that none waits for another's locks.
    for (const orgId of new Set(lapsed.map((row) => String(row.orgId)))) {
      const own = lapsed.filter((row) => row.orgId === orgId).map(({ id }) => id);
      for (const oneOf of chunks(own, ROWS_PER_TRANSACTION)) {
        await deps.transact((tx) => adviseRotation(deps, tx, { field: "id", oneOf }, oneOf.length), {
          customer: orgId,
        });
        await nextTurn();
      }
    }
    if (ids.length < PEOPLE_PER_READ) return;
    afterId = ids.at(-1) as string;
  }
}
