import { chunks, maskSecrets, pastedSecretError, type Sql, secretsIn, sha256 } from "../../../runtime/plugin-kit.js";
import type { Prefixes } from "../rules/imported-prefixes.js";
import { fromJson, type KeyRow } from "../rules/key-row.js";
import { possibleImportedKeysIn } from "../rules/keys-in-text.js";
import { lookupOf } from "../rules/token.js";
import { readPrefixes } from "../store/prefixes.js";
import type { Needs } from "./dependencies.js";

const TEXT_COLUMNS = ["name", "description", "userId", "orgId", "serviceRole", "keyPrefix"] as const;
const JSON_COLUMNS = ["tags", "metadata", "scopes", "allowedOrigins"] as const;
const LOOKUPS_PER_STATEMENT = 1000;
/** This guards against accidents, so a text that is built to be costly is not searched to its end. */
const MAX_CANDIDATES = 2000;
const LONGEST_SEARCHED = 65_536;
/** A shorter key would be found in ordinary words. */
const SHORTEST_KEY = 8;

/** Field → all the text that it holds. */
export type Texts = Record<string, string>;

/** Decoded, since an escape such as \n would run into the key after it. */
function textOfJson(json: string): string {
  return (json.match(/"(?:[^"\\]|\\.)*"/g) ?? []).map((literal) => fromJson<string>(literal)).join("\n");
}

/** What people can write into a key's row, the names of its metadata's properties included. */
export function textsOf(row: Partial<KeyRow>): Texts {
  const texts: Texts = {};
  for (const column of TEXT_COLUMNS) if (row[column]) texts[column] = row[column];
  for (const column of JSON_COLUMNS) if (row[column]) texts[column] = textOfJson(row[column]);
  return texts;
}

function possibleImportedKeys(text: string, prefixes: Prefixes): Set<string> {
  const found = new Set<string>();
  for (const candidate of possibleImportedKeysIn(text.slice(0, LONGEST_SEARCHED), prefixes)) {
    if (candidate.length >= SHORTEST_KEY && found.add(candidate).size >= MAX_CANDIDATES) break;
  }
  return found;
}

/** The keys that an import is about to add. */
export interface PendingImport {
  prefixes: Prefixes;
  lookups: { has(lookup: string): boolean };
}

/** The secrets in these texts. Ours are known by their shape, and an imported key by its row. */
export async function findSecrets(
  deps: Needs<"table" | "appSecrets">,
  db: Sql,
  texts: string[],
  pending?: PendingImport,
): Promise<string[]> {
  const prefixes = pending?.prefixes ?? (await readPrefixes(db));
  const secrets = new Set(texts.flatMap((text) => secretsIn(text, deps.appSecrets)));
  const candidates = new Set([...secrets, ...texts.flatMap((text) => [...possibleImportedKeys(text, prefixes)])]);
  const byLookup = new Map([...candidates].map((text) => [lookupOf(sha256(text)), text]));
  for (const [lookup, text] of byLookup) if (pending?.lookups.has(lookup)) secrets.add(text);
  for (const lookups of chunks([...byLookup.keys()], LOOKUPS_PER_STATEMENT)) {
    const query = db.selectFrom(deps.table.name).select(["keyLookup", "type"]).where("keyLookup", "in", lookups);
    for (const { keyLookup, type } of await query.execute()) {
      const text = byLookup.get(String(keyLookup)) as string;
      // A publishable key is meant to be seen.
      if (type === "publishable") secrets.delete(text);
      else secrets.add(text);
    }
  }
  return [...secrets];
}

/** A secret that a field held `before` may stay, or a form that sends the field back could never be saved. */
export function refuseHolding(texts: Texts, secrets: string[], before: Texts = {}): void {
  for (const [field, text] of Object.entries(texts)) {
    if (secrets.some((secret) => text.includes(secret) && !before[field]?.includes(secret)))
      throw pastedSecretError(field, field === "scopes" ? "INVALID_SCOPE" : undefined);
  }
}

export async function refusePastedKeys(
  deps: Needs<"table" | "appSecrets">,
  db: Sql,
  columns: Partial<KeyRow>,
  before: Partial<KeyRow> = {},
): Promise<void> {
  const texts = textsOf(columns);
  const all = Object.values(texts);
  if (all.length > 0) refuseHolding(texts, await findSecrets(deps, db, all), textsOf(before));
}

/** A reason is masked and never refused: what it gives the reason for may be the answer to a leak. */
export async function maskReason(
  deps: Needs<"table" | "sql" | "appSecrets">,
  reason: string | undefined,
): Promise<string | undefined> {
  if (!reason) return reason;
  const secrets = await findSecrets(deps, deps.sql, [reason]).catch(() => [reason]);
  return maskSecrets(reason, secrets);
}
