import { isDate } from "node:util/types";
import type { RawRow } from "../db/driver.js";
import { invalid, PylonError } from "../errors.js";
import { redact } from "../redact.js";
import { didYouMean } from "../suggest.js";
import { parseIso, toIso } from "../time.js";
import type { Entity, Field, FieldType, Row, Value } from "./entity.js";
import type { Model } from "./model.js";

const LONGEST_NAME_SHOWN = 80;
const ID_FIELD: Field = { name: "id", type: "id", required: false, secret: false, locked: true };

const EXPECTED: Record<FieldType, string> = {
  string: "a string",
  richtext: "a string",
  id: "an id, as a string",
  int: "a whole number",
  float: "a number",
  bool: "true or false",
  datetime: 'an ISO 8601 date, or datetime with a zone, such as "2030-01-31T09:00:00Z"',
};

/** `String` throws on an object such as `{ toString: 1 }`, which JSON can carry. */
export function asText(value: unknown): string {
  return typeof value === "object" && value !== null ? "(an object)" : String(value);
}

/** A name from a request, made safe to repeat in an error. */
export function shown(name: unknown): string {
  return redact(asText(name)).slice(0, LONGEST_NAME_SHOWN);
}

export function entityNamed({ entities }: Model, name: string): Entity {
  const entity = entities.get(name);
  if (entity) return entity;
  const advice = didYouMean(asText(name), entities.keys());
  throw new PylonError("ENTITY_NOT_FOUND", `There is no entity "${shown(name)}".${advice}`);
}

export function fieldNamed(entity: Entity, name: string): Field {
  const field = name === "id" ? ID_FIELD : entity.fields.get(name);
  if (field) return field;
  const visible = [...entity.fields.values()].filter(({ secret }) => !secret).map((known) => known.name);
  throw invalid(`${entity.name} has no field "${shown(name)}".${didYouMean(asText(name), visible)}`);
}

function convert(field: Field, input: unknown): Value | undefined {
  switch (field.type) {
    case "bool":
      return typeof input === "boolean" ? input : undefined;
    case "int":
      return Number.isSafeInteger(input) ? (input as number) : undefined;
    case "float":
      return Number.isFinite(input) ? (input as number) : undefined;
    case "datetime": {
      const text = isDate(input) ? input.toJSON() : input;
      const epochMs = typeof text === "string" ? parseIso(text) : undefined;
      return epochMs === undefined ? undefined : toIso(epochMs);
    }
    default:
      if (field.normalize === normalizeStringList && Array.isArray(input)) return JSON.stringify(input);
      // A lone surrogate is stored as U+FFFD, so it is replaced before any check sees it.
      return typeof input === "string" ? input.toWellFormed() : undefined;
  }
}

/** Checks one value against its field, and gives the form that is stored. */
export function toStored(entity: Entity, field: Field, input: unknown): Value {
  if (input === null) return null;
  const value = convert(field, input);
  if (value === undefined) throw invalid(`${entity.name}.${field.name} must be ${EXPECTED[field.type]}.`);
  try {
    return typeof value === "string" && field.normalize ? field.normalize(value) : value;
  } catch (error) {
    throw invalid(`${entity.name}.${field.name} ${(error as Error).message}`);
  }
}

/** Checks the fields that are given. One that is `undefined` counts as left out. */
export function toStoredValues(entity: Entity, input: Record<string, unknown>): Record<string, Value> {
  const given = Object.entries(input).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [name, toStored(entity, fieldNamed(entity, name), value)]));
}

/** For a string field that holds a JSON array of strings. */
export function normalizeStringList(text: string): string {
  try {
    const list: unknown = JSON.parse(text);
    if (Array.isArray(list) && list.every((item) => typeof item === "string")) return JSON.stringify(list);
  } catch {
    // The message below covers this too.
  }
  throw new Error('must be a JSON array of strings, such as ["a", "b"].');
}

/** SQLite stores a boolean as a number. */
export function decodeRow(entity: Entity, raw: RawRow): Row {
  for (const { name, type } of entity.fields.values()) {
    if (type === "bool" && typeof raw[name] === "number") raw[name] = Boolean(raw[name]);
  }
  return raw as Row;
}

export function withoutSecrets<Fields extends Record<string, unknown>>(entity: Entity, row: Fields): Fields {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !entity.fields.get(name)?.secret)) as Fields;
}
