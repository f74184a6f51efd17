import { invalid, isRecord } from "../../../../runtime/plugin-kit.js";
import { columnKey } from "./cells.js";

export const HASH_COLUMNS = ["hash", "keyhash", "key"];
export const HASH_LIKE = /[\w+/-]{43}/;
const TOTAL =
  /^(?:(?:grand |sub-?)?tota(?:ls?|le|al)|sum(?:me|a|ma)?|gesamt\p{L}*|count|итого|всего|合計|合计|\(?\d+ (?:rows?|keys?))(?!\p{L})/iu;

/** Names a row that a spreadsheet or a report has added, so that none of its cells is blamed. */
export function refuseStrayRow(row: unknown): void {
  if (!isRecord(row)) return;
  const filled = Object.entries(row).filter(([, value]) => typeof value !== "string" || value.trim() !== "");
  const texts = filled.flatMap(([, value]) => (typeof value === "string" ? [value.trim()] : []));
  if (texts.some((text) => HASH_LIKE.test(text))) return;
  const [column, hash] = filled.find(([name]) => HASH_COLUMNS.includes(columnKey(name))) ?? [];
  if (typeof hash === "string" && /[\w$]{20}/.test(hash)) return;
  if (texts.some((text) => TOTAL.test(text))) throw invalid("This is a total row, and not a key. Delete it.");
  if (column !== undefined && hash === column) throw invalid("This row repeats the header. Delete it.");
  const hasHashColumn = Object.keys(row).some((name) => HASH_COLUMNS.includes(columnKey(name)));
  if (hasHashColumn && (hash === undefined || hash === null || hash === "-"))
    throw invalid('"hash" is required. If this row is a total, a note or units, and not a key, delete it.');
}
