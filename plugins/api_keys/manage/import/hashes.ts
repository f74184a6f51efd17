import { invalid, isRecord, sha256 } from "../../../../runtime/plugin-kit.js";
import type { ImportOptions } from "../../../../schema/generated/key-import.js";
import { SESSION_PREFIX } from "../../rules/imported-prefixes.js";
import { couldBeImported, lookupOf } from "../../rules/token.js";
import { columnKey } from "./cells.js";

const LABEL = /^(sha-?256[:=$-]|\{sha-?256\}|\\x|0x)/i;
const HEX = /^[0-9a-f]{64}$/i;
const BASE64 = /^[\w+/-]{42}[AEIMQUYcgkosw048]=?$/;
const OF_NOTHING = sha256("");
const SALT_COLUMN = /^(key|hash)?(salt|pepper)$/;
const ALGORITHM_COLUMN = /^(hash)?(alg|algo|algorithm)$|^hash(type|method)$/;
const ISSUE_NEW = "only a plain SHA-256 can be imported. Issue a new key.";
const OTHER_HASHES: [RegExp, string][] = [
  [/^\$2[abxy]?\$/, "salted (bcrypt)"],
  [/^\$argon2/, "salted (Argon2)"],
  [/^hmac/i, "an HMAC"],
  [/^(\$|pbkdf2|scrypt|\{ssha)|[0-9a-f]{64}[:$.]|[:$.][0-9a-f]{64}/i, "salted"],
  [/^([0-9a-f]{128}|[\w+/-]{86}(==)?)$/i, "SHA-512"],
  [/^[0-9a-f]{96}$/i, "as long as a SHA-384"],
  [/^[0-9a-f]{40}$/i, "as long as a SHA-1"],
  [/^[0-9a-f]{32}$/i, "as long as an MD5"],
];

function toHex(text: string): string | undefined {
  if (HEX.test(text)) return text.toLowerCase();
  return BASE64.test(text) ? Buffer.from(text, "base64").toString("hex") : undefined;
}

/** A SHA-256 in any usual spelling, as hex. */
export function readDigest(hash: string): string {
  const text = hash.replace(LABEL, "");
  const digest = toHex(hash) ?? toHex(text);
  if (digest === OF_NOTHING) throw invalid("The hash is that of an empty text. Check the export that made it.");
  if (digest) return digest;
  const kind = OTHER_HASHES.find(([shape]) => shape.test(text))?.[1];
  throw invalid(
    kind
      ? `The hash is ${kind}, and ${ISSUE_NEW}`
      : "The hash is not a SHA-256. Give 64 hex digits, or 43 characters of base64 or base64url.",
  );
}

/** Looks at ignored columns too: leaving a salt behind does not take it out of the hash. */
export function refuseSalted(row: unknown, { unsalted }: ImportOptions): void {
  for (const [name, value] of Object.entries(isRecord(row) && !unsalted ? row : {})) {
    if (typeof value !== "string" || /^\s*(|null|\\N)\s*$/i.test(value)) continue;
    const column = columnKey(name);
    if (SALT_COLUMN.test(column) || (ALGORITHM_COLUMN.test(column) && !/^sha[-_]?256$/i.test(value.trim()))) {
      throw invalid(`"${name.slice(0, 30)}" shows that the hash is salted or of another kind, and ${ISSUE_NEW}`);
    }
  }
}

/** What the checks of a whole file need from each row, by the row's lookup. */
type Hashed = ReadonlyMap<string, { prefix: string; hashLooksLikeKey: boolean }>;

/** One hash may begin or end as its key does by chance. Most of a file's do not. */
export function refuseClearKeys(rows: Hashed): void {
  if ([...rows.values()].filter(({ hashLooksLikeKey }) => hashLooksLikeKey).length * 2 <= rows.size) return;
  throw invalid(
    'Nothing was imported: "hash" begins or ends as the keys do, so it holds the keys themselves.',
    "Replace each with its SHA-256.",
  );
}

function adviceFor(sampleKey: string, rows: Hashed): string {
  if (rows.has(lookupOf(toHex(sampleKey) ?? ""))) return '"hash" holds the key itself. Replace each with its SHA-256.';
  const starts = [...sampleKey.slice(0, 256)].map((_, index) => index);
  const parts = [...starts.map((start) => sampleKey.slice(start)), ...sampleKey.split(/[^A-Za-z0-9]/)];
  return parts.some((part) => rows.has(lookupOf(sha256(part))))
    ? "A row holds the SHA-256 of a part of it. Only a hash of the whole key, prefix included, can be imported. Issue new keys."
    : "If the key is from this table, its hashes are salted, peppered or HMACs, and cannot be imported. Issue new keys.";
}

/** A salted SHA-256 looks like a plain one. Only a real key can tell them apart. */
export function checkSample(sampleKey: string, rows: Hashed): void {
  const row = rows.get(lookupOf(sha256(sampleKey)));
  if (!row)
    throw invalid("Nothing was imported: no row holds the SHA-256 of the sample key.", adviceFor(sampleKey, rows));
  if (!sampleKey.startsWith(row.prefix))
    throw invalid("Nothing was imported: the sample key does not begin with its row's prefix. Correct the prefix.");
  if (!couldBeImported(sampleKey) || sampleKey.startsWith(SESSION_PREFIX)) {
    throw invalid(
      "Nothing was imported: a key such as the sample could not be presented here.",
      `A key is at most 256 printable ASCII characters, has no spaces and does not begin with "${SESSION_PREFIX}".`,
    );
  }
}

/** Better Auth has one way to hash. Any other table may hold what only looks like a plain SHA-256. */
export function hashWarnings({ preset, sampleKey, unsalted }: ImportOptions): string[] {
  if (preset === "better-auth" || sampleKey !== undefined || unsalted) return [];
  return [
    "The hashes are unproved. One that is salted, peppered, an HMAC or of a part of the key looks like a plain " +
      'SHA-256, and its key will not work. Check with one real key as "sampleKey" (--sample-key), or pass "unsalted" ' +
      "(--unsalted) if you know.",
  ];
}
