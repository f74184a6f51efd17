import type { Database } from "../db/database.js";
import { META_TABLE } from "../db/driver.js";
import { readMeta } from "../db/facts.js";
import type { Protection } from "./entity.js";
import type { Model } from "./model.js";

const REMOVED_PLUGIN_PROTECTION: Protection = {
  adminOnly: ["insert", "update", "delete"],
  hint: "Its rows belong to a plugin that is turned off, and would be trusted if it came back.",
};

/**
 * A removed plugin's tables stay, and the app may still declare them. This keeps their hashes hidden, and keeps users
 * from writing rows that the plugin would trust on its return.
 */
export async function syncProtections(db: Database, model: Model): Promise<void> {
  const remembered = await readMeta(db.sql);
  const fresh: { id: string }[] = [];
  for (const entity of model.entities.values()) {
    const protectedId = `protected:${entity.name}`;
    if (remembered.has(protectedId)) entity.protection ??= REMOVED_PLUGIN_PROTECTION;
    else if (entity.protection) fresh.push({ id: protectedId });
    for (const field of entity.fields.values()) {
      const id = `secret:${entity.name}.${field.name}`;
      if (remembered.has(id)) field.secret = true;
      else if (field.secret) fresh.push({ id });
    }
  }
  if (fresh.length === 0) return;
  await db.transaction(
    (tx) =>
      tx.sql
        .insertInto(META_TABLE)
        .values(fresh)
        .onConflict((conflict) => conflict.doNothing())
        .execute(),
    "locking",
  );
}
