import { isDate } from "node:util/types";
import { invalid } from "../../../runtime/plugin-kit.js";

/** The fields of requests and queries that hold a time. Others, such as `metadata`, keep a Date as it was given. */
export const TIME_FIELDS = ["expiresAt", "createdBefore", "since", "until"] as const;

export type TimeField = (typeof TIME_FIELDS)[number];

/** The text that a route would have been sent. Not by `toJSON`, whose null for an Invalid Date would mean "never". */
export function spellDate(field: string, value: unknown): unknown {
  if (!isDate(value)) return value;
  if (Number.isNaN(value.getTime())) throw invalid(`"${field}" is an Invalid Date. Check what it was made from.`);
  return value.toISOString();
}

export function withDatesSpelled(request: unknown): unknown {
  if (typeof request !== "object" || request === null) return request;
  const dates = TIME_FIELDS.map((field) => [field, Reflect.get(request, field)] as const).filter(([, at]) =>
    isDate(at),
  );
  if (dates.length === 0) return request;
  return { ...request, ...Object.fromEntries(dates.map(([field, date]) => [field, spellDate(field, date)])) };
}
