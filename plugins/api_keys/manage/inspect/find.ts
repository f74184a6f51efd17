import { invalid, sha256, unwrapCredential } from "../../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../../schema/generated/keys.js";
import { toLiveRecord } from "../../rules/record.js";
import { lookupOf } from "../../rules/token.js";
import { standingCaller } from "../../verify/verifier.js";
import type { KeyContext } from "../dependencies.js";

export interface FoundKey<Key = KeyRecord> {
  key: Key;
  /** Not revoked, expired or paused, and its owner stands. Scopes, addresses and limits are not considered. */
  live: boolean;
}

/** Traces a key to its record, dead or alive. It writes nothing and checks no hash, so it admits no request. */
export async function findKey(keys: KeyContext, text: string): Promise<FoundKey | null> {
  if (typeof text !== "string") throw invalid("The key to find must be a string.");
  const row = await keys.table.find(keys.sql, "keyLookup", lookupOf(sha256(unwrapCredential(text))));
  if (!row) return null;
  return { key: await toLiveRecord(keys, keys.sql, row), live: (await standingCaller(keys, row)) !== undefined };
}
