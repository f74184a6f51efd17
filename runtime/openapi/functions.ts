import type { Schema } from "../../schema/schema.js";
import type { FunctionDefinition, Validator } from "../functions/definition.js";
import type { Route } from "../http/route.js";
import type { Components } from "./components.js";
import { type Endpoint, objectSchema } from "./endpoint.js";

const JSON_TYPES: Record<string, string> = {
  datetime: "string",
  richtext: "string",
  id: "string",
  float: "number",
  int: "integer",
  bool: "boolean",
};
const ANY = ["delegated", "session", "admin"] as const;
const CREDENTIALS = { public: undefined, guest: ANY, user: ANY, admin: ["admin"] } as const;

function fieldsSchema(fields: Record<string, Validator> | undefined): Schema {
  if (!fields) return { type: "object", additionalProperties: true };
  const entries = Object.entries(fields);
  return objectSchema(
    entries.map(([name, validator]) => [name, toSchema(validator)]),
    entries.filter(([, { optional }]) => !optional).map(([name]) => name),
  );
}

function toSchema(validator: Validator): Schema {
  const { type, optional, items, fields, variants = [], value } = validator;
  if (optional) return { anyOf: [toSchema({ ...validator, optional: false }), { type: "null" }] };
  switch (type) {
    case "any":
      return {};
    case "literal":
      return { const: value };
    case "union":
      return { anyOf: variants.map(toSchema) };
    case "array":
      return { type, items: items ? toSchema(items) : {} };
    case "object":
      return fieldsSchema(fields);
    default:
      return { type: JSON_TYPES[type] ?? type };
  }
}

/** The function route, once for each function that HTTP can reach. A function declares no result, so that is open. */
export function functionEndpoints(
  functions: ReadonlyMap<string, FunctionDefinition>,
  route: Route,
  components: Components,
): Endpoint[] {
  return [...functions]
    .filter(([, { internal }]) => !internal)
    .map(([name, { type, args, auth = "public" }]) => ({
      ...route,
      path: route.path.replace(":name", encodeURIComponent(name)),
      summary: `Call the ${type} ${name}`,
      params: { name },
      tag: "functions",
      credentials: CREDENTIALS[auth],
      body: components.name(`${name.charAt(0).toUpperCase()}${name.slice(1)}Args`, fieldsSchema(args)),
      response: {},
    }));
}
