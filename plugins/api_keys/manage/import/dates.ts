import { isRecord } from "../../../../runtime/plugin-kit.js";
import type { ImportOptions } from "../../../../schema/generated/key-import.js";

export type DateOrder = NonNullable<ImportOptions["dateOrder"]>;

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_LAST = /^(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4})(?!\d)/;
const OTHER_DATES = [
  /^(?<year>\d{4})([/.-])(?<month>\d\d?|[a-z]{3,9})\2(?<day>\d\d?)(?!\d)/i,
  /^(?<year>(?:19|2\d)\d\d)(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?<month>[a-z]{3,9})\.?,?[ /-]?(?<year>\d{4})(?!\d)/i,
  /^(?<month>[a-z]{3,9})\.?[ /-](?<day>\d\d?)(?:st|nd|rd|th)?,?[ /-](?<year>\d{4})(?!\d)/i,
];
const CLOCK = /^(?:T|,? (?:at )?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([AP])M)? ?(.*)$/i;
/** Names such as CST and IST stand for several zones, so only an offset is read. A name may follow it. */
const ZONE = /^(?:Z|UTC|GMT|(?:UTC|GMT)?([+-]\d\d(?::?\d\d)?)(?: [A-Z]{2,5}| \([^()]*\))?)$/i;

function twoDigits(value: string | number): string {
  return String(value).padStart(2, "0");
}

/** The order that a date shows by itself, as 22.07.2033 does. */
function evidentOrder([, first, , second]: string[]): DateOrder | undefined {
  if (Number(first) > MONTHS.length) return "day-first";
  return Number(second) > MONTHS.length ? "month-first" : undefined;
}

/** Whether a date could be read with the day first or the month first, as 01/02/2030 can. */
export function isAmbiguous(text: string): boolean {
  const parts = YEAR_LAST.exec(text);
  return parts !== null && !evidentOrder(parts) && Number(parts[1]) !== Number(parts[3]);
}

function splitDate(text: string, order: DateOrder | undefined): [date: string, rest: string] | undefined {
  const parts = YEAR_LAST.exec(text);
  if (parts) {
    if (!order && isAmbiguous(text)) return undefined;
    const [matched, first = "", , second = "", year] = parts;
    const [day, month] = (order ?? evidentOrder(parts)) === "month-first" ? [second, first] : [first, second];
    return [`${year}-${twoDigits(month)}-${twoDigits(day)}`, text.slice(matched.length)];
  }
  const match = OTHER_DATES.map((pattern) => pattern.exec(text)).find(Boolean);
  if (!match) return undefined;
  const { year, month = "", day = "" } = match.groups ?? {};
  const number = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  return [`${year}-${twoDigits(number)}-${twoDigits(day)}`, text.slice(match[0].length)];
}

/** A date or datetime as people and spreadsheets write one, in ISO 8601's spelling. It may lack a zone, or not exist. */
export function respellTime(
  text: string,
  order: DateOrder | undefined,
): { iso: string; lacks?: "time" | "zone" } | undefined {
  const [date, rest] = splitDate(text.replace(WEEKDAY, ""), order) ?? [];
  if (date === undefined) return undefined;
  if (!rest) return { iso: date, lacks: "time" };
  const [, hours, minutes, half, zone] = CLOCK.exec(rest) ?? [];
  if (minutes === undefined || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === "P" ? 12 : 0) : Number(hours);
  const local = `${date}T${twoDigits(hour)}${minutes.replace(",", ".")}`;
  if (!zone) return { iso: `${local}Z`, lacks: "zone" };
  const offset = ZONE.exec(zone);
  return offset ? { iso: local + (offset[1] ?? "Z") } : undefined;
}

/** Which comes first in each column's dates, where some show it and none shows otherwise. */
export class DateOrders {
  /** The warnings for columns in which a date was read by its neighbours. */
  readonly inferences = new Set<string>();
  private readonly seen = new Map<string, DateOrder | "both">();

  constructor(private readonly given: DateOrder | undefined) {}

  learn(row: unknown): void {
    for (const [column, value] of Object.entries(isRecord(row) ? row : {})) {
      const parts = typeof value === "string" ? YEAR_LAST.exec(value.trim()) : null;
      const order = parts && evidentOrder(parts);
      if (!order) continue;
      const style = column + parts[2];
      this.seen.set(style, (this.seen.get(style) ?? order) === order ? order : "both");
    }
  }

  of(column: string, text: string): DateOrder | undefined {
    if (this.given || !isAmbiguous(text)) return this.given;
    const order = this.seen.get(column + YEAR_LAST.exec(text)?.[2]);
    if (order === undefined || order === "both") return undefined;
    this.inferences.add(`"${column}" was read ${order}, as its dates with a day past the 12th are written.`);
    return order;
  }
}
