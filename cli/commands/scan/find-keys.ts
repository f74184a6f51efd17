import { ownKeysIn } from "../../../runtime/pasted-secrets.js";

/** Longer than any key, so that one cut by a chunk's end is whole in the next. */
const OVERLAP_LENGTH = 128;
const NEWLINE = 0x0a;
const SPACE = 0x20;

export interface KeyMatch {
  key: string;
  line: number;
}

function countNewlines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at !== -1; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** In UTF-16, half of a character such as 上 is the byte of a newline. */
function blankFalseNewlines(utf16: Buffer): void {
  for (let at = utf16.indexOf(NEWLINE); at !== -1; at = utf16.indexOf(NEWLINE, at + 1)) {
    if (utf16[at % 2 === 0 ? at + 1 : at - 1]) utf16[at] = SPACE;
  }
}

/** Finds keys in bytes of any kind and length, in constant memory. */
export async function* findKeys(chunks: AsyncIterable<Buffer>): AsyncGenerator<KeyMatch> {
  let isUtf16: boolean | undefined;
  let overlap = "";
  let line = 1;
  for await (const chunk of chunks) {
    isUtf16 ??= ["fffe", "feff"].includes(chunk.toString("hex", 0, 2));
    if (isUtf16) blankFalseNewlines(chunk);
    // A key is ASCII, so without the zero bytes it reads the same in UTF-8, UTF-16 and UTF-32.
    const text = overlap + chunk.toString("latin1").replace(/\0+/g, "");
    let countedTo = overlap.length;
    for (const { key, end } of ownKeysIn(text)) {
      if (end <= overlap.length) continue;
      line += countNewlines(text.slice(countedTo, end));
      countedTo = end;
      // A copy, as a slice would keep its whole chunk in memory.
      yield { key: Buffer.from(key).toString(), line };
    }
    line += countNewlines(text.slice(countedTo));
    overlap = text.slice(-OVERLAP_LENGTH);
  }
}
