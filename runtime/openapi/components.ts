import type { Schema } from "../../schema/schema.js";

const SCHEMA_LISTS = ["anyOf", "oneOf", "allOf"];
const SINGLE_SCHEMAS = ["items", "additionalProperties"];

/** A schema that is used inside another may have been given a description of its own there. */
function shapeOf({ description: _description, ...shape }: Schema): string {
  return JSON.stringify(shape);
}

function isSchema(value: unknown): value is Schema {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The name itself, or with the first number that makes it new. */
export function unusedName(name: string, taken: Set<string>): string {
  let candidate = name;
  for (let number = 2; taken.has(candidate); number++) candidate = `${name}${number}`;
  taken.add(candidate);
  return candidate;
}

/** Routes hold their schemas inlined. This gives the named ones their names back, and lists those that are used. */
export class Components {
  readonly used: Record<string, Schema> = {};
  private readonly taken = new Set<string>();
  private readonly names = new Map<Schema, string>();
  private readonly byShape = new Map<string, Schema>();

  /** Schemas that may turn up as copies, inside others. */
  addShared(schemas: Readonly<Record<string, Schema>>): void {
    for (const [name, schema] of Object.entries(schemas)) {
      this.name(name, schema);
      const shape = shapeOf(schema);
      if ((schema.properties || schema.enum) && !this.byShape.has(shape)) this.byShape.set(shape, schema);
    }
  }

  name(name: string, schema: Schema): Schema {
    this.names.set(schema, unusedName(name.replace(/[^\w.-]/g, "_"), this.taken));
    return schema;
  }

  refer(schema: Schema): Schema {
    const named = this.names.has(schema) ? schema : this.byShape.get(shapeOf(schema));
    if (!named) return this.referInside(schema);
    const name = this.names.get(named) as string;
    if (!Object.hasOwn(this.used, name)) this.used[name] = this.referInside(named);
    const description = schema.description === named.description ? undefined : schema.description;
    return { $ref: `#/components/schemas/${name}`, description };
  }

  private referInside(schema: Schema): Schema {
    const refer = (inner: unknown): unknown => (isSchema(inner) ? this.refer(inner) : inner);
    const entries = Object.entries(schema).map(([keyword, value]) => {
      if (SINGLE_SCHEMAS.includes(keyword)) return [keyword, refer(value)];
      if (SCHEMA_LISTS.includes(keyword) && Array.isArray(value)) return [keyword, value.map(refer)];
      if (keyword !== "properties" || !isSchema(value)) return [keyword, value];
      return [keyword, Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, refer(inner)]))];
    });
    return Object.fromEntries(entries);
  }
}
