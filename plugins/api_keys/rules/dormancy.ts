import {
  type Clock,
  DAY_MS,
  type Database,
  META_TABLE,
  MINUTE_MS,
  parseStoredTime,
  readFacts,
} from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { forKeyTable, type KeyRow, keyTableName } from "../store/layout.js";

/** How long the sweep waits past a deadline, for a last use that another process has yet to write. */
export const LATE_USAGE_MS = MINUTE_MS;
const WARNING_DAYS = 14;
const DORMANCY_FACT = "keys_dormancy";

/** The rule for unused keys. Its deadline follows from the clock alone, so that validity never waits for a sweep. */
export interface Dormancy {
  afterMs: number;
  warningMs: number;
  /** When the rule came into force. Keys that were long unused by then still get the whole warning. */
  sinceMs: number;
}

/** The rule that the key table was last opened with. Release 0.1.0 kept one for the whole database. */
export function storedDormancy(
  facts: Map<string, string>,
  config: KeysConfig,
): { days: number | null; sinceMs: number } {
  const stored = facts.get(forKeyTable(DORMANCY_FACT, keyTableName(config))) ?? facts.get(DORMANCY_FACT);
  return stored === undefined ? { days: null, sinceMs: 0 } : JSON.parse(stored);
}

export async function loadDormancy(
  { db, now }: { db: Database; now: Clock },
  config: KeysConfig,
): Promise<Dormancy | undefined> {
  const days = config.revoke_dormant_after_days ?? null;
  const id = forKeyTable(DORMANCY_FACT, keyTableName(config));
  const facts = await readFacts(db.sql);
  let rule = storedDormancy(facts, config);
  if (rule.days !== days || (id !== DORMANCY_FACT && !facts.has(id))) {
    if (rule.days !== days) rule = { days, sinceMs: now() };
    const value = JSON.stringify(rule);
    await db.transaction(
      (tx) =>
        tx.sql
          .insertInto(META_TABLE)
          .values({ id, value })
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
    parseStoredTime(key.lastUsedAt ?? key.createdAt) + dormancy.afterMs,
    dormancy.sinceMs + dormancy.warningMs,
  );
}
