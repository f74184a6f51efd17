import { CsvError, type Info, parse } from "csv-parse/sync";
import { columnKey } from "../../../../plugins/api_keys/manage/import/cells.js";
import { Problems } from "../../../../plugins/api_keys/manage/import/problems.js";
import { HASH_COLUMNS, HASH_LIKE, refuseStrayRow } from "../../../../plugins/api_keys/manage/import/stray-rows.js";
import { invalid } from "../../../../runtime/errors.js";
import type { Rows } from "./rows.js";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_TITLE_LINES = 20;
const MAX_COLUMNS = 500;

/** The header is the first line that names a hash column. Spreadsheets often have a title above it. */
function findHeader(text: string): { delimiter: string; line: number } {
  for (const [index, line] of text.split("\n", MAX_TITLE_LINES).entries()) {
    const delimiter = DELIMITERS.find((candidate) =>
      line.split(candidate).some((cell) => HASH_COLUMNS.includes(columnKey(cell.replaceAll('"', "")))),
    );
    if (delimiter) return { delimiter, line: index + 1 };
    if (HASH_LIKE.test(line)) break;
  }
  throw invalid('The file has no header above its rows. Add a line that names the columns, such as "hash,userId".');
}

function parseRecords(text: string): { line: number; cells: string[] }[] {
  const { delimiter, line } = findHeader(text);
  const body = text.split("\n").slice(line - 1);
  try {
    const options = { delimiter, info: true, relax_column_count: true, relax_quotes: true, trim: true };
    const records = parse(body.join("\n"), options) as unknown as { info: Info; record: string[] }[];
    return records
      .map(({ record }, index) => ({ line: line + (records[index - 1]?.info.lines ?? 0), cells: record }))
      .filter(({ cells }) => cells.some((cell) => cell.trim() !== ""));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell, which may be a hash.
    throw invalid(`Line ${Number(error.lines) + line - 1}: a quote here or above is not closed. Close or double it.`);
  }
}

export function readCsv(text: string): Rows {
  const [header, ...records] = parseRecords(text);
  const names = header?.cells.map((name, index) => name.trim() || `column ${index + 1}`) ?? [];
  if (names.length > MAX_COLUMNS) {
    throw invalid(`Line ${header?.line}: the header has more than ${MAX_COLUMNS} columns. Check its line ends.`);
  }
  const duplicate = names.find(
    (name, index) => names.findIndex((other) => columnKey(other) === columnKey(name)) < index,
  );
  if (duplicate) throw invalid(`Line ${header?.line}: two columns are called "${duplicate.slice(0, 30)}". Keep one.`);
  const namedColumnCount = (header?.cells.findLastIndex((name) => name.trim() !== "") ?? 0) + 1;
  const lines = records.map(({ line }) => line);
  const problems = new Problems(lines);
  const rows = records.map(({ cells }, index) => {
    const row = Object.fromEntries(names.map((name, column) => [name, cells[column] ?? ""]));
    // A row that was cut short may have lost what restricts its key.
    if (cells.length >= namedColumnCount && cells.slice(names.length).every((cell) => cell === "")) return row;
    try {
      refuseStrayRow(row);
      throw invalid(`The header has ${namedColumnCount} columns and the row ${cells.length}. Check its separators.`);
    } catch (error) {
      return problems.add(index, error);
    }
  });
  problems.throwIfAny();
  return { rows, lines };
}
