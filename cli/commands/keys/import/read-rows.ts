import { invalid } from "../../../../runtime/errors.js";
import { readTextFile } from "../../../../runtime/text-file.js";
import { readCsv } from "./csv.js";
import { readJsonArray, readJsonLines } from "./json.js";
import type { Rows } from "./rows.js";

const MAX_FILE_BYTES = 256 * 1024 * 1024;
/** What comes along when a file is copied out of Markdown. */
const CODE_FENCES = /^(\s*)```\w*[ \t]*(?=\n)|(?<=\n)```(?=\s*$)/g;

/** Reads CSV, JSON or JSON Lines, told apart by content. */
export async function readRows(file: string): Promise<Rows> {
  const raw = await readTextFile(file, { maxBytes: MAX_FILE_BYTES, errorCode: "VALIDATION_FAILED" });
  if (raw === undefined) throw invalid(`There is no file at ${file}. Check the path.`);
  const text = raw
    .replace(/\r+\n?/g, (ends) => "\n".repeat(ends.endsWith("\n") ? 1 : ends.length))
    .replace(CODE_FENCES, "$1");
  const first = /^[ \t]*(?!\/\/|\/\*)(\S)/m.exec(text)?.[1];
  if (first === undefined) throw invalid(`${file} is empty. Check the export that made it.`);
  if (first === "[") return readJsonArray(text);
  return first === "{" ? readJsonLines(text) : readCsv(text);
}
