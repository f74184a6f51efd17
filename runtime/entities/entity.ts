export type FieldType = "string" | "richtext" | "int" | "float" | "bool" | "datetime" | "id";

export type Value = string | number | boolean | null;

export interface Row {
  id: string;
  [field: string]: Value;
}

export interface Field {
  name: string;
  type: FieldType;
  /** The entity that an `id(...)` field points at. */
  target?: string;
  /** Whether input must supply it. No column is NOT NULL. */
  required: boolean;
  /** A hash or the like: never shown, filtered on or sorted by. */
  secret: boolean;
  /** Only the operator may change it. */
  locked: boolean;
  /** The most characters that a new value may have. */
  maxLength?: number;
  /** Checks and rewrites text on its way in, as in lowercasing an email address. */
  normalize?: (text: string) => string;
}

export interface Index {
  fields: string[];
  unique: boolean;
}

/** What callers other than the operator may never do to an entity, whatever its policy says. */
export interface Protection {
  /** Operations left to the admin token. */
  adminOnly: Operation[];
  /** Whether the entity routes refuse every write, the admin token's too. */
  readOnlyRoutes?: boolean;
  /** Where to go instead. */
  hint: string;
}

export type Operation = "read" | "insert" | "update" | "delete";

/** An entity as the app declared it, merged with what the host and its plugins provision. */
export interface Entity {
  name: string;
  /** Without `id`, which every row has. */
  fields: Map<string, Field>;
  indexes: Index[];
  idPrefix: string;
  /** The field that names a row's organization: `id` for the organization itself. */
  tenantField: string | undefined;
  protection: Protection | undefined;
}
