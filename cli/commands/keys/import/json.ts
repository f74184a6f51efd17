import { parse, visit } from "jsonc-parser";
import { Problems } from "../../../../plugins/api_keys/manage/import/problems.js";
import { invalid } from "../../../../runtime/errors.js";
import type { Rows } from "./rows.js";

const MAX_DEPTH = 64;
const LENIENT = { allowTrailingComma: true };
const COMMENT_OR_BLANK = /^\s*(\/\/|#|$)/;

export function readJsonArray(text: string): Rows {
  const lines: number[] = [];
  let depth = 0;
  const recordRowStart = (line: number): void => void (depth === 1 && lines.push(line + 1));
  const open = (_offset: number, _length: number, line: number): void => {
    recordRowStart(line);
    if (++depth > MAX_DEPTH) {
      throw invalid(`Line ${line + 1}: this nests more than ${MAX_DEPTH} levels. Check its brackets.`);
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
    onLiteralValue: (_value, _offset, _length, line) => recordRowStart(line),
    onError(_error, _offset, _length, line, column): never {
      throw invalid(`Line ${line + 1}, column ${column + 1}: this is not valid JSON. Check its quotes and commas.`);
    },
  };
  visit(text, visitor, LENIENT);
  return { rows: parse(text, [], LENIENT) as unknown[], lines };
}

export function readJsonLines(text: string): Rows {
  const jsonLines = text
    .split("\n")
    .flatMap((json, index) => (COMMENT_OR_BLANK.test(json) ? [] : [{ json, line: index + 1 }]));
  const lines = jsonLines.map(({ line }) => line);
  const problems = new Problems(lines);
  const rows = jsonLines.map(({ json }, index): unknown => {
    try {
      return JSON.parse(json.replace(/,(?=\s*\}?\s*$)/, ""));
    } catch {
      return problems.add(index, invalid("This is not valid JSON. Give one array of rows, or one whole row a line."));
    }
  });
  problems.throwIfAny();
  return { rows, lines };
}
