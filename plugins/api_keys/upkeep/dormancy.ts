import { type Clock, DAY_MS, type Database, META_TABLE, MINUTE_MS } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { KeyRow } from "../storage.js";

/** How long the sweep waits past a deadline, for a last use that another process has yet to write. */
export const LATE_USAGE_MS = MINUTE_MS;
const WARNING_DAYS = 14;
export const DORMANCY_FACT = "keys_dormancy";

/** The rule for unused keys. Its deadline follows from the clock alone, so that validity never waits for a sweep. */
export interface Dormancy {
  afterMs: number;
  warningMs: number;
  /** When the rule came into force. Keys that were long unused by then still get the whole warning. */
  sinceMs: number;
}

/** The rule that the database was last opened with. */
export function parseDormancyFact(stored: unknown): { days: number | null; sinceMs: number } {
  return typeof stored === "string" ? JSON.parse(stored) : { days: null, sinceMs: 0 };
}

export async function loadDormancy(
  { db, now }: { db: Database; now: Clock },
  config: KeysConfig,
): Promise<Dormancy | undefined> {
  const days = config.revoke_dormant_after_days ?? null;
  const stored = await db.sql.selectFrom(META_TABLE).select("value").where("id", "=", DORMANCY_FACT).executeTakeFirst();
  let rule = parseDormancyFact(stored?.value);
  if (rule.days !== days) {
    rule = { days, sinceMs: now() };
    const value = JSON.stringify(rule);
    await db.transaction(
      (tx) =>
        tx.sql
          .insertInto(META_TABLE)
          .values({ id: DORMANCY_FACT, value })
          .onConflict((conflict) => conflict.column("id").doUpdateSet({ value }))
          .execute(),
      "locking",
    );
  }
  if (days === null) return undefined;
  return {
    afterMs: days * DAY_MS,
    warningMs: (days > WARNING_DAYS ? WARNING_DAYS : days / 2) * DAY_MS,
    sinceMs: rule.sinceMs,
  };
}

/** When a key dies unless it is used: infinite for never. */
export function dormantAtMs(
  dormancy: Dormancy | undefined,
  key: Pick<KeyRow, "lastUsedAt" | "createdAt" | "rotatedTo">,
): number {
  if (!dormancy || key.rotatedTo !== null) return Number.POSITIVE_INFINITY;
  return Math.max(
    Date.parse(key.lastUsedAt ?? key.createdAt) + dormancy.afterMs,
    dormancy.sinceMs + dormancy.warningMs,
  );
}
