import { FACT_COLUMNS, type KeyFacts, readFacts } from "../../rules/key-row.js";
import type { KeySnapshot } from "../../rules/prepared-key.js";

// A cell begins with a mark: one of these characters, or `SHORT` plus the length of the text that follows.
const NULL = 0;
/** Followed by the number of a shared text, in two bytes. */
const SHARED = 1;
/** Followed by the length of the text, in three bytes, and the text. */
const LONG = 2;
const SHORT = 3;
const LONGEST_SHORT = 0xff - SHORT;

/** Those in which many keys are likely to have the same text. */
const SHARED_COLUMNS = new Set<keyof KeyFacts>([
  "type",
  "serviceRole",
  "tags",
  "scopes",
  "allowedIps",
  "allowedOrigins",
  "rateLimit",
  "quota",
]);
const MAX_SHARED_TEXTS = 4096;
const LONGEST_SHARED_TEXT = 500;

function packText(text: string): string {
  const { length } = text;
  if (length <= LONGEST_SHORT) return String.fromCharCode(SHORT + length) + text;
  return String.fromCharCode(LONG, length >>> 16, (length >>> 8) & 0xff, length & 0xff) + text;
}

/** Turns a snapshot into one short text, and back. The first few thousand texts that keys may share are kept once. */
export class Packer {
  private readonly sharedTexts: string[] = [];
  private readonly sharedCells = new Map<string, string>();
  private packed = "";
  private at = 0;
  private copiesTexts = false;

  pack({ facts, isProved, awaitsRehash, terms }: KeySnapshot): string {
    let packed = this.share(terms) + String.fromCharCode(Number(isProved), Number(awaitsRehash));
    for (const column of FACT_COLUMNS) {
      const cell = facts[column];
      // A key with no `familyId` is the first of its line.
      if (cell === null || (column === "familyId" && cell === facts.id)) packed += String.fromCharCode(NULL);
      else packed += SHARED_COLUMNS.has(column) ? this.share(String(cell)) : packText(String(cell));
    }
    return packed;
  }

  /** A slice of the packed text is quicker to make, and a copy is quicker to compare. So a key that is kept gets copies. */
  unpack(packed: string, copiesTexts: boolean): KeySnapshot {
    this.packed = packed;
    this.copiesTexts = copiesTexts;
    this.at = 0;
    return {
      terms: this.next() as string,
      isProved: this.byte() === 1,
      awaitsRehash: this.byte() === 1,
      facts: readFacts(this),
    };
  }

  /** The next cell of the text that is being unpacked. */
  next(): string | null {
    const mark = this.byte();
    return mark === NULL ? null : this.textAfter(mark);
  }

  private textAfter(mark: number): string {
    if (mark === SHARED) return this.sharedTexts[(this.byte() << 8) | this.byte()] as string;
    const length = mark === LONG ? (this.byte() << 16) | (this.byte() << 8) | this.byte() : mark - SHORT;
    this.at += length;
    const text = this.packed.slice(this.at - length, this.at);
    return this.copiesTexts ? JSON.parse(JSON.stringify(text)) : text;
  }

  private byte(): number {
    return this.packed.charCodeAt(this.at++);
  }

  private share(text: string): string {
    const known = this.sharedCells.get(text);
    if (known !== undefined) return known;
    if (this.sharedTexts.length >= MAX_SHARED_TEXTS || text.length > LONGEST_SHARED_TEXT) return packText(text);
    const number = this.sharedTexts.push(text) - 1;
    const cell = String.fromCharCode(SHARED, number >>> 8, number & 0xff);
    this.sharedCells.set(text, cell);
    return cell;
  }
}
