import { asText, DAY_MS, invalid, isRecord, parseIso, SECOND_MS, toIso } from "../../../runtime/plugin-kit.js";

const NULL_WORDS = /^(|null|\\N)$/i;
const TRUE_WORDS = /^(true|t|1|yes|y)$/i;
const FALSE_WORDS = /^(false|f|0|no|n)$/i;
const SQL_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:(Z|UTC)|([+-]\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})[/.](\d\d)[/.](\d\d)/;
const DATE = /^\d{4}-\d\d-\d\d$/;
/** Too short and too plain to be a key or a hash in the wrong column. */
const SAFE_TO_SHOW = /^[\d\s/.,:+TZAPME-]{1,30}$/;

/** `user_id`, `User ID` and `userId` are one column. */
export function columnKey(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

function parseTime(text: string, isUtc: boolean): number | undefined {
  if (/^\d{10}$/.test(text)) return Number(text) * SECOND_MS;
  if (/^\d{13}$/.test(text)) return Number(text);
  const [, date, time, utc, hours, minutes = "00"] = SQL_TIME.exec(text) ?? [];
  if (hours) return parseIso(`${date}T${time}${hours}:${minutes}`);
  return date && (utc || isUtc) ? parseIso(`${date}T${time}Z`) : undefined;
}

/** One row of another system's table. Reads values as databases and spreadsheets spell them, and never guesses. */
export class Cells {
  private readonly unreadNames = new Map<string, string>();
  private readonly values = new Map<string, unknown>();

  constructor(
    row: unknown,
    private readonly options: { ignore?: string[]; utc?: boolean },
  ) {
    this.add(row);
  }

  add(row: unknown): void {
    if (!isRecord(row)) throw invalid("A row must be an object, with a property for each column.");
    for (const [name, given] of Object.entries(row)) {
      const key = columnKey(name);
      const value = typeof given === "string" ? given.trim() : given;
      if (value === null || value === undefined || (typeof value === "string" && NULL_WORDS.test(value))) continue;
      if (this.options.ignore?.some((ignored) => columnKey(ignored) === key)) continue;
      if (this.values.has(key)) throw invalid(`"${name.slice(0, 30)}" is given twice. Keep one.`);
      this.values.set(key, value);
      this.unreadNames.set(key, name);
    }
  }

  /** The columns that hold a value which nothing has asked for. */
  unread(): string[] {
    return [...this.unreadNames.values()];
  }

  skip(...names: string[]): void {
    for (const name of names) this.take(name);
  }

  text(name: string): string | undefined {
    const value = this.take(name);
    if (Number.isSafeInteger(value) || typeof value === "bigint") return String(value);
    if (value === undefined || (typeof value === "string" && !value.includes("\0"))) return value;
    throw invalid(`"${name}" must be text.`);
  }

  id(name: string): string | undefined {
    const text = this.text(name);
    if (text === undefined || !/^\d[.,]\d+E\+\d+$/i.test(text)) return text;
    throw this.refusal(name, text, "A spreadsheet has rounded it. Export the column again, as text.");
  }

  integer(name: string): number | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (/^\d+(\.0)?$/.test(asText(value))) return Number(value);
    throw this.refusal(name, value, "Write a whole number without separators, such as 1000.");
  }

  boolean(name: string): boolean | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (TRUE_WORDS.test(asText(value))) return true;
    if (FALSE_WORDS.test(asText(value))) return false;
    throw this.refusal(name, value, "Write true or false.");
  }

  /** A date alone is the start of that day in UTC, or for a deadline its end. */
  time(name: string, dateMeans: "start" | "end" = "start"): string | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    const text = asText(value instanceof Date ? value.toJSON() : value).replace(YEAR_FIRST, "$1-$2-$3");
    const isDate = DATE.test(text);
    const epochMs = isDate ? parseIso(text) : parseTime(text, this.options.utc === true);
    if (epochMs !== undefined) return toIso(isDate && dateMeans === "end" ? epochMs + DAY_MS - 1 : epochMs);
    if (parseTime(text, true) !== undefined) {
      throw invalid(`"${name}" has no time zone. Add one, or if the times are UTC pass the "utc" option (--utc).`);
    }
    throw this.refusal(name, text, "Write the year first: 2030-01-31, or 2030-01-31T12:00:00Z.");
  }

  object(name: string): Record<string, unknown> | undefined {
    // Some drivers encode a JSON column twice.
    const value = this.decoded(name, this.decoded(name, this.take(name))) ?? undefined;
    if (value === undefined || isRecord(value)) return value;
    throw invalid(`"${name}" must be a JSON object.`);
  }

  /** A JSON array, a Postgres array, or items between commas, semicolons or `separator`. */
  list(name: string, separator: RegExp = /[\s,;]+/): string[] | undefined {
    const given = this.take(name);
    if (typeof given === "string" && !given.startsWith("[")) {
      const items = given.replace(/^\{(.*)\}$/, "$1").split(separator);
      return items.map((item) => item.trim().replace(/^"(.*)"$/, "$1")).filter((item) => item !== "");
    }
    const value = this.decoded(name, given);
    if (value === undefined || (Array.isArray(value) && value.every((item) => typeof item === "string"))) return value;
    throw invalid(`"${name}" must be a list of strings.`);
  }

  private take(name: string): unknown {
    const key = columnKey(name);
    this.unreadNames.delete(key);
    return this.values.get(key);
  }

  private decoded(name: string, value: unknown): unknown {
    try {
      return typeof value === "string" ? JSON.parse(value) : value;
    } catch {
      throw invalid(`"${name}" is not valid JSON. Check its quotes and brackets.`);
    }
  }

  private refusal(name: string, value: unknown, fix: string): Error {
    return invalid(`"${name}" cannot be read${SAFE_TO_SHOW.test(asText(value)) ? ` from "${value}"` : ""}. ${fix}`);
  }
}
