import { parse, visit } from "jsonc-parser";
import { Problems } from "../../../../plugins/api_keys/manage/import/problems.js";
import { invalid } from "../../../../runtime/errors.js";
import { readTextFile } from "../../../../runtime/text-file.js";
import { readCsv } from "./csv.js";

const LARGEST_FILE_BYTES = 256 * 1024 * 1024;
const DEEPEST_NESTING = 64;
const LENIENT = { allowTrailingComma: true };
/** What comes along when a file is copied out of Markdown. */
const FENCES = /^(\s*)```\w*[ \t]*(?=\n)|(?<=\n)```(?=\s*$)/g;
const COMMENT_OR_BLANK = /^\s*(\/\/|#|$)/;

export interface Rows {
  rows: unknown[];
  /** The line on which each row begins. */
  lines: number[];
}

function readJsonArray(text: string): Rows {
  const lines: number[] = [];
  let depth = 0;
  const note = (line: number): void => void (depth === 1 && lines.push(line + 1));
  const open = (_offset: number, _length: number, line: number): void => {
    note(line);
    if (++depth > DEEPEST_NESTING) {
      throw invalid(`Line ${line + 1}: this nests more than ${DEEPEST_NESTING} levels. Check its brackets.`);
    }
  };
  const close = (): void => void depth--;
  const visitor: Parameters<typeof visit>[1] = {
    onObjectBegin: open,
    onArrayBegin: open,
    onObjectEnd: close,
    onArrayEnd: close,
    onObjectProperty(name, _offset, _length, line): void {
      // The parser would make its value the object's prototype.
      if (name === "__proto__") throw invalid(`Line ${line + 1}: "__proto__" cannot be a key. Remove it.`);
    },
    onLiteralValue: (_value, _offset, _length, line) => note(line),
    onError(_error, _offset, _length, line, column): never {
      throw invalid(`Line ${line + 1}, column ${column + 1}: this is not valid JSON. Check its quotes and commas.`);
    },
  };
  visit(text, visitor, LENIENT);
  return { rows: parse(text, [], LENIENT) as unknown[], lines };
}

function readJsonLines(text: string): Rows {
  const filled = text
    .split("\n")
    .flatMap((json, index) => (COMMENT_OR_BLANK.test(json) ? [] : [{ json, line: index + 1 }]));
  const lines = filled.map(({ line }) => line);
  const problems = new Problems(lines);
  const rows = filled.map(({ json }, index): unknown => {
    try {
      return JSON.parse(json.replace(/,(?=\s*\}?\s*$)/, ""));
    } catch {
      return problems.add(index, invalid("This is not valid JSON. Give one array of rows, or one whole row a line."));
    }
  });
  problems.throwIfAny();
  return { rows, lines };
}

/** Reads CSV, JSON or JSON Lines, told apart by content. */
export async function readRows(file: string): Promise<Rows> {
  const raw = await readTextFile(file, { maxBytes: LARGEST_FILE_BYTES, errorCode: "VALIDATION_FAILED" });
  if (raw === undefined) throw invalid(`There is no file at ${file}. Check the path.`);
  const text = raw
    .replace(/\r+\n?/g, (ends) => "\n".repeat(ends.endsWith("\n") ? 1 : ends.length))
    .replace(FENCES, "$1");
  const first = /^[ \t]*(?!\/\/|\/\*)(\S)/m.exec(text)?.[1];
  if (first === undefined) throw invalid(`${file} is empty. Check the export that made it.`);
  if (first === "[") return readJsonArray(text);
  return first === "{" ? readJsonLines(text) : readCsv(text);
}
