import { asText, DAY_MS, invalid, isRecord, parseIso, parseStoredTime, toIso } from "../../../../runtime/plugin-kit.js";
import { spellDate } from "../given-times.js";
import { type DateOrders, isAmbiguous, respellTime } from "./dates.js";
import { parseWholeNumber } from "./numbers.js";

const NULL_WORDS = /^(|null|\\N)$/i;
const TRUE_WORDS = /^(true|t|1|yes|y)$/i;
const FALSE_WORDS = /^(false|f|0|no|n)$/i;
const UNIX_TIME = /^(\d{10}|\d{13})(\.\d{1,9})?$/;
const LONGEST_SHOWN = 40;
const PUNCTUATION = /[\s/.,:+'’#!?~%()-]+/;
const PLAIN_WORD = /^(\p{L}{0,9}|\d{1,16}(st|nd|rd|th)?|[\dTZE]{1,10})$/u;

/** `user_id`, `User ID` and `userId` are one column. */
export function columnKey(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** Without the wide digits and the special spaces of some keyboards and locales. */
function plainText(value: unknown): string {
  return asText(value).normalize("NFKC").replace(/\s+/g, " ");
}

/** Short words and numbers alone, which cannot be a key or a hash in the wrong column. */
function isSafeToShow(text: string): boolean {
  return text.length <= LONGEST_SHOWN && text.split(PUNCTUATION).every((word) => PLAIN_WORD.test(word));
}

function adviceForTime(text: string): string {
  if (isAmbiguous(text))
    return 'Write the year first, or say which of day and month is first with "dateOrder" (--date-order).';
  if (/^\d{5}([.,]\d+)?$/.test(text)) return "It looks like a spreadsheet's day number. Format the column as a date.";
  return "Write the year first, in four digits, and a day that exists: 2030-01-31, or 2030-01-31T12:00:00Z.";
}

/** One row of another system's table. Reads values as databases and spreadsheets spell them, and never guesses. */
export class Cells {
  private readonly unreadNames = new Map<string, string>();
  private readonly values = new Map<string, unknown>();

  constructor(
    row: unknown,
    private readonly options: { ignore?: string[]; utc?: boolean },
    private readonly dateOrders: DateOrders,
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
    const number = parseWholeNumber(plainText(value));
    if (number !== undefined) return number;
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
    const column = this.unreadNames.get(columnKey(name)) ?? name;
    const value = this.take(name);
    if (value === undefined) return undefined;
    const text = plainText(spellDate(name, value));
    if (UNIX_TIME.test(text)) return toIso(parseStoredTime(text));
    const { iso = "", lacks } = respellTime(text, this.dateOrders.of(column, text)) ?? {};
    const epochMs = parseIso(iso);
    if (epochMs === undefined) throw this.refusal(name, text, adviceForTime(text));
    if (lacks === "zone" && !this.options.utc) {
      throw invalid(`"${name}" has no time zone. Add one, or if the times are UTC pass the "utc" option (--utc).`);
    }
    return toIso(lacks === "time" && dateMeans === "end" ? epochMs + DAY_MS - 1 : epochMs);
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
    const text = asText(value);
    return invalid(`"${name}" cannot be read${isSafeToShow(text) ? ` from "${text}"` : ""}. ${fix}`);
  }
}
