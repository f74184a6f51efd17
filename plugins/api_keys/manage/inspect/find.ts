import { invalid, sha256, unwrapCredential } from "../../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../../schema/generated/keys.js";
import { firstRefusal, KEY_CHECKS } from "../../rules/checks.js";
import { lookupOf } from "../../rules/token.js";
import { dryRun } from "../../verify/dry-run.js";
import type { Needs } from "../dependencies.js";
import { toLiveRecord } from "../records.js";

type Deps = Needs<"config" | "catalog" | "dormancy" | "authorityOf" | "table" | "sql" | "owners" | "usage" | "now">;

export interface FoundKey<Key = KeyRecord> {
  key: Key;
  /** Not revoked, expired or paused, and its owner stands. Scopes, addresses and limits are not considered. */
  live: boolean;
}

/** Traces a key to its record, dead or alive. It writes nothing and checks no hash, so it admits no request. */
export async function findKey(deps: Deps, text: string): Promise<FoundKey | null> {
  if (typeof text !== "string") throw invalid("The key to find must be a string.");
  const row = await deps.table.find(deps.sql, "keyLookup", lookupOf(sha256(unwrapCredential(text))));
  if (!row) return null;
  const key = await toLiveRecord(deps, deps.sql, row);
  const use = await dryRun(deps, row);
  return { key, live: use !== undefined && !firstRefusal(KEY_CHECKS, use) };
}
