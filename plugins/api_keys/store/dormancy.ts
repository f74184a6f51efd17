import { type Clock, type Database, META_TABLE, readMeta } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { type Dormancy, dormancyAfter } from "../rules/dormancy.js";
import { forKeyTable, keyTableName } from "./names.js";

const DORMANCY_FACT = "keys_dormancy";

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
  const facts = await readMeta(db.sql);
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
  return days === null ? undefined : dormancyAfter(days, rule.sinceMs);
}
