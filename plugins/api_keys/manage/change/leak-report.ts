import { chunks, invalid, sha256 } from "../../../../runtime/plugin-kit.js";
import type { EventActor } from "../../activity/events.js";
import { possibleKeysIn } from "../../rules/keys-in-text.js";
import { lookupOf } from "../../rules/token.js";
import { readPrefixes } from "../../store/prefixes.js";
import type { Needs } from "../dependencies.js";
import { revokeLeaked } from "./revoke.js";

type Deps = Needs<"table" | "sql" | "transact" | "owners" | "events" | "appSecrets" | "now">;

const MAX_CANDIDATES = 2000;
/** Each costs a write, which goes before other customers' writes. */
const MAX_KEYS = 100;
const LOOKUPS_PER_READ = 500;

/** Revokes every key that the text holds, whatever stands around it. */
export async function reportLeak(deps: Deps, actor: EventActor, text: string): Promise<void> {
  const byLookup = new Map<string, string>();
  let isComplete = true;
  for (const candidate of possibleKeysIn(text, await readPrefixes(deps.sql))) {
    isComplete = byLookup.size < MAX_CANDIDATES;
    if (!isComplete) break;
    byLookup.set(lookupOf(sha256(candidate)), candidate);
  }
  const found: string[] = [];
  for (const lookups of chunks([...byLookup.keys()], LOOKUPS_PER_READ)) {
    const rows = await deps.table.select(deps.sql, (query) => query.where("keyLookup", "in", lookups));
    found.push(...rows.map(({ keyLookup }) => byLookup.get(String(keyLookup)) as string));
  }
  for (const key of found.slice(0, MAX_KEYS)) await revokeLeaked(deps, actor, key);
  // Accepting only a part would let the sender believe that a key further on is dead.
  if (isComplete && found.length <= MAX_KEYS) return;
  throw invalid("The text has too much in it that could be a key. Report it in smaller parts.");
}
