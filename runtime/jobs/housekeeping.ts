import { CODES_TABLE } from "../auth/email-codes.js";
import { SESSIONS_TABLE } from "../auth/sessions.js";
import { allOf } from "../db/condition.js";
import type { Database } from "../db/database.js";
import { toWhere } from "../db/where.js";
import { THROTTLE_TABLE } from "../throttle.js";
import { type Clock, HOUR_MS, toIso } from "../time.js";
import type { JobKind } from "./kind.js";

const MAX_ROWS_PER_DELETE = 1000;

/** Deletes the rows whose `field` has reached `value`: in batches, so that no request waits long for the write lock. */
export async function deleteEnded(db: Database, table: string, field: string, value: string | number): Promise<void> {
  const byIndex = { field, is: "<=", value } as const;
  // Another tool's spelling of a time to come may sort before now.
  const hasEnded = toWhere(allOf(byIndex, typeof value === "number" || { ...byIndex, asTime: true }));
  const ended = db.sql.selectFrom(table).select("id").where(hasEnded).limit(MAX_ROWS_PER_DELETE);
  while (await ended.executeTakeFirst()) {
    // The time is tested twice, since a row may be renewed while the delete waits for its lock.
    await db.transaction(
      (tx) => tx.sql.deleteFrom(table).where("id", "in", ended).where(hasEnded).execute(),
      "locking",
    );
    await new Promise(setImmediate);
  }
}

/** Only frees space: an expired session or window is ignored whether or not this has run. */
export function housekeeping(db: Database, now: Clock): JobKind {
  return {
    kind: "housekeeping",
    everyMs: HOUR_MS,
    async run(): Promise<void> {
      await deleteEnded(db, SESSIONS_TABLE, "expiresAt", toIso(now()));
      await deleteEnded(db, CODES_TABLE.name, "expiresAtMs", now());
      await deleteEnded(db, THROTTLE_TABLE.name, "endsAtMs", now());
    },
  };
}
