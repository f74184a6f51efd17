import { schemas } from "../../schema/generated/host.js";
import type { Schema } from "../../schema/schema.js";
import type { Entity, Field, FieldType, Operation } from "../entities/entity.js";
import type { Route } from "../http/route.js";
import type { Components } from "./components.js";
import { type Endpoint, objectSchema } from "./endpoint.js";

const JSON_TYPES: Record<FieldType, string> = {
  string: "string",
  richtext: "string",
  id: "string",
  datetime: "string",
  int: "integer",
  float: "number",
  bool: "boolean",
};
const OPERATIONS: Record<string, Operation> = { GET: "read", POST: "insert", PATCH: "update", DELETE: "delete" };

function toProperty({ name, type, target, required }: Field): [string, Schema] {
  const schema = {
    type: required ? JSON_TYPES[type] : [JSON_TYPES[type], "null"],
    format: type === "datetime" ? "date-time" : undefined,
    description: target && `An id of ${target}.`,
  };
  return [name, schema];
}

function pageOf(page: Schema, row: Schema): Schema {
  return { ...page, properties: { ...(page.properties as object), data: { type: "array", items: row } } };
}

/** The entity routes, once for this entity, with its fields in place of "any row". */
export function entityEndpoints(entity: Entity, routes: Route[], components: Components): Endpoint[] {
  const { name, protection, tenantField } = entity;
  const fields = [...entity.fields.values()].filter(({ secret }) => !secret);
  const properties = fields.map(toProperty);
  // A plugin may fill the tenant in.
  const demanded = fields.filter((field) => field.required && field.name !== tenantField).map((field) => field.name);
  const chosenId = { type: "string", description: "Only the admin token may choose it." };

  const row = components.name(
    `${name}Row`,
    objectSchema([["id", { type: "string" }], ...properties], ["id", ...fields.map((field) => field.name)]),
  );
  const bodies: Partial<Record<Operation, Schema>> = {
    insert: components.name(`${name}Insert`, objectSchema([["id", chosenId], ...properties], demanded)),
    update: components.name(`${name}Update`, objectSchema(properties, [])),
  };
  const responses = new Map<Schema | undefined, Schema>([
    [schemas.EntityRow, row],
    [schemas.RowPage, components.name(`${name}Page`, pageOf(schemas.RowPage, row))],
    [schemas.RowCursorPage, components.name(`${name}CursorPage`, pageOf(schemas.RowCursorPage, row))],
  ]);

  return routes.flatMap((route) => {
    const operation = OPERATIONS[route.method] as Operation;
    if (protection?.readOnlyRoutes && operation !== "read") return [];
    return {
      ...route,
      path: route.path.replace(":entity", name),
      params: { entity: name },
      tag: name,
      credentials: protection?.adminOnly.includes(operation) ? (["admin"] as const) : undefined,
      body: bodies[operation],
      response: responses.get(route.response) ?? route.response,
    };
  });
}
