import { FACT_COLUMNS, readFacts } from "../../rules/key-row.js";
import type { KeySnapshot } from "../../rules/prepared-key.js";

// A cell is a mark, and then its text. The mark is one of these characters, or `SHORT` plus the length of the text.
const NULL = 0;
/** Followed by the length of the text, in three bytes. */
const LONG = 1;
const SHORT = 2;
const LONGEST_SHORT = 0xff - SHORT;

function packText(text: string): string {
  const { length } = text;
  if (length <= LONGEST_SHORT) return String.fromCharCode(SHORT + length) + text;
  return String.fromCharCode(LONG, length >>> 16, (length >>> 8) & 0xff, length & 0xff) + text;
}

/** A snapshot as one short text. Unlike JSON, it is read back without copying or interning a string. */
export function pack({ facts, isProved, terms }: KeySnapshot): string {
  let packed = packText(terms) + packText(isProved ? "1" : "");
  for (const column of FACT_COLUMNS) {
    const cell = facts[column];
    // A key with no `familyId` is the first of its line.
    const isEmpty = cell === null || (column === "familyId" && cell === facts.id);
    packed += isEmpty ? String.fromCharCode(NULL) : packText(String(cell));
  }
  return packed;
}

export function unpack(packed: string): KeySnapshot {
  let at = 0;
  const byte = (): number => packed.charCodeAt(at++);
  const next = (): string | null => {
    const mark = byte();
    if (mark === NULL) return null;
    const length = mark === LONG ? (byte() << 16) | (byte() << 8) | byte() : mark - SHORT;
    at += length;
    return packed.slice(at - length, at);
  };
  return { terms: next() as string, isProved: next() !== "", facts: readFacts(next) };
}
