import { unescape as percentDecode } from "node:querystring";
import { ownKeysIn } from "../../../runtime/plugin-kit.js";
import { type Prefixes, startsWithAny } from "./imported-prefixes.js";
import { couldBeImported } from "./token.js";

const BASE64_RUN = /[\w+/-]{12,}/g;
const PRINTABLE = /^[\s!-~]+$/;
const WORD = /[!-~]+/g;
const UNQUOTED_WORD = /[^\s"'`<>\\]+/g;
/** Where a key may begin or end. "_" and "-" come second, since they are more often a part of it. */
const SEPARATORS = [/[^\w-]/g, /[^A-Za-z0-9]/g];
/** The last full stop of a sentence is one piece, and a base64 key has a few more. */
const MAX_PIECES = 12;
const SHORTEST_PART = 8;

/** A text as it is, as a URL or a JSON string means it, and what its base64 says, as in a Basic header. */
export function readingsOf(text: string): string[] {
  const unescaped = percentDecode(text)
    .replace(/\\[nrt]/g, " ")
    .replace(/\\(?=[/"'\\])/g, "");
  const decoded = (unescaped.match(BASE64_RUN) ?? []).map((run) => Buffer.from(run, "base64").toString("latin1"));
  return [...new Set([text, unescaped, ...decoded.filter((reading) => PRINTABLE.test(reading))])];
}

/** Each stretch of a word from one separator to another, since a key may have such marks of its own. */
function* partsOf(word: string, separator: RegExp, prefixes: Prefixes): Generator<string> {
  const marks = [-1, ...Array.from(word.matchAll(separator), ({ index }) => index), word.length];
  for (const [position, before] of marks.entries()) {
    if (!startsWithAny(word.slice(before + 1), prefixes)) continue;
    for (const end of marks.slice(position + 1, position + 1 + MAX_PIECES)) {
      if (end - before > SHORTEST_PART) yield word.slice(before + 1, end);
    }
  }
}

function* wordsAndParts(readings: string[], prefixes: Prefixes): Generator<string> {
  const unquoted = new Set(readings.flatMap((each) => each.match(UNQUOTED_WORD) ?? []));
  yield* readings.flatMap((each) => each.match(WORD) ?? []);
  yield* unquoted;
  for (const separator of SEPARATORS) for (const word of unquoted) yield* partsOf(word, separator, prefixes);
}

/** What could be an imported key in a text, likeliest first. It has no checksum, so only a lookup can tell. */
export function* possibleImportedKeysIn(text: string, prefixes: Prefixes): Generator<string> {
  if (prefixes.size === 0) return;
  const seen = new Set<string>();
  for (const part of wordsAndParts(readingsOf(text), prefixes)) {
    if (seen.has(part) || !couldBeImported(part) || !startsWithAny(part, prefixes)) continue;
    seen.add(part);
    yield part;
  }
}

/** What could be a key in a text, likeliest first. */
export function* possibleKeysIn(text: string, importedPrefixes: Prefixes): Generator<string> {
  yield text.trim();
  for (const reading of readingsOf(text)) for (const { key } of ownKeysIn(reading)) yield key;
  yield* possibleImportedKeysIn(text, importedPrefixes);
}
