import type { EntityDeclaration, FieldDeclaration } from "../../schema/generated/manifest.js";
import { type ColumnType, findIgnoringCase, type Table } from "../db/layout.js";
import type { LoadedManifest } from "../manifest/load.js";
import { didYouMean } from "../suggest.js";
import type { Entity, Field, FieldType, Index, Protection } from "./entity.js";
import type { Model } from "./model.js";
import { Tenancy } from "./tenancy.js";

/** An entity that the host or a plugin needs. The app may declare it too, with more fields. */
export interface Provision {
  name: string;
  /** The setting that chooses `name`. */
  nameSetting?: string;
  idPrefix?: string;
  fields: Record<string, Pick<Field, "type"> & Partial<Omit<Field, "name">>>;
  /** Bounds every text field that sets no `maxLength` of its own. */
  isBounded?: boolean;
  indexes?: Index[];
  protection?: Protection;
  /** Marks the entity whose rows are the organizations. */
  isTenant?: boolean;
}

type Path = (string | number)[];

/** Postgres allows no more in one index. */
const MAX_INDEXED_FIELDS = 32;
const LONGEST_BOUNDED_TEXT = 1024;

const COLUMN_TYPES: Record<FieldType, ColumnType> = {
  string: "text",
  richtext: "text",
  datetime: "text",
  id: "text",
  int: "int",
  float: "float",
  bool: "bool",
};

export function referencedEntity(declaredType: string): string | undefined {
  return /^id\((.+)\)$/.exec(declaredType)?.[1];
}

/** Merges the manifest's entities with the provisioned ones. The first provision is the user entity. */
export function buildModel(loaded: LoadedManifest, provisions: Provision[], tenantFields: Map<string, string>): Model {
  const entities = new Map<string, Entity>();
  for (const provision of provisions) {
    if (findIgnoringCase(entities.keys(), provision.name)) {
      throw loaded.error([], `Two built-in entities are both named "${provision.name}". Give each its own name.`);
    }
    entities.set(provision.name, fromProvision(provision));
  }
  const declarations = loaded.manifest.entities ?? [];
  const names = new Set([...entities.keys(), ...declarations.map(({ name }) => name)]);
  for (const [position, declaration] of declarations.entries()) {
    const path = ["entities", position];
    const twin = findIgnoringCase(entities.keys(), declaration.name) ?? declaration.name;
    if (twin !== declaration.name) throw loaded.error([...path, "name"], `Spell this entity "${twin}", or rename it.`);
    const entity = entities.get(twin) ?? fromProvision({ name: twin, fields: {} });
    entities.set(twin, entity);
    mergeDeclaration(entity, declaration, names, (at, message) => loaded.error([...path, ...at], message));
  }
  const tenantEntity = provisions.find((provision) => provision.isTenant)?.name;
  for (const entity of entities.values()) assignTenant(entity, tenantEntity, tenantFields.get(entity.name));
  const user = [...entities.values()][0] as Entity;
  const tenancy = new Tenancy(entities, user, declarations);
  for (const entity of entities.values()) indexParents(entity, tenancy);
  return { entities, user, tenancy };
}

/** `provision` is the entity's, unless it is the app's alone. */
export function tableOf({ name, fields, indexes }: Entity, provision: Provision | undefined): Table {
  const columns = Object.fromEntries([...fields.values()].map((field) => [field.name, COLUMN_TYPES[field.type]]));
  return { name, columns, indexes, isAppData: !provision, nameSetting: provision?.nameSetting };
}

export function fromProvision({ name, idPrefix = "", fields, indexes = [], protection, isBounded }: Provision): Entity {
  const maxLength = isBounded ? LONGEST_BOUNDED_TEXT : undefined;
  const complete = Object.entries(fields).map(([fieldName, field]): [string, Field] => [
    fieldName,
    { name: fieldName, required: false, secret: false, locked: false, maxLength, ...field },
  ]);
  return { name, idPrefix, fields: new Map(complete), indexes: [...indexes], protection, tenantField: undefined };
}

function mergeDeclaration(
  entity: Entity,
  declaration: EntityDeclaration,
  entityNames: Set<string>,
  error: (path: Path, message: string) => Error,
): void {
  for (const [position, field] of (declaration.fields ?? []).entries()) {
    if (field.name === "id") continue;
    const problem = mergeField(entity, field, entityNames);
    if (problem) throw error(["fields", position], problem);
  }
  for (const [position, { fields, unique = false }] of (declaration.indexes ?? []).entries()) {
    const missing = fields.find((name) => name !== "id" && !entity.fields.has(name));
    if (missing !== undefined) {
      const message = `${entity.name} has no field "${missing}" to index.${didYouMean(missing, entity.fields.keys())}`;
      throw error(["indexes", position, "fields"], message);
    }
    entity.indexes.push({ fields: [...fields], unique });
  }
}

function mergeField(entity: Entity, declared: FieldDeclaration, entityNames: Set<string>): string | undefined {
  const { name } = declared;
  const target = referencedEntity(declared.type);
  const type = (target ? "id" : declared.type) as FieldType;
  if (target && !entityNames.has(target)) {
    const advice = didYouMean(target, entityNames) || " Declare it, or turn on the plugin that provides it.";
    return `${entity.name}.${name} points at "${target}", which is not an entity.${advice}`;
  }
  const twin = findIgnoringCase(entity.fields.keys(), name) ?? name;
  if (twin !== name) return `${entity.name} has the built-in field "${twin}". Spell "${name}" that way, or rename it.`;
  const provided = entity.fields.get(name);
  if (provided && COLUMN_TYPES[provided.type] !== COLUMN_TYPES[type]) {
    return `${entity.name}.${name} is built in as ${provided.type}, and declared as ${type}. Declare it as ${provided.type}, or rename your field.`;
  }
  entity.fields.set(name, {
    name,
    type,
    target,
    secret: false,
    locked: false,
    ...provided,
    required: !declared.optional,
  });
  if (declared.unique) entity.indexes.push({ fields: [name], unique: true });
  return undefined;
}

function assignTenant(entity: Entity, tenantEntity: string | undefined, configured: string | undefined): void {
  if (entity.name === tenantEntity) {
    entity.tenantField = "id";
    return;
  }
  const references = [...entity.fields.values()].filter(({ target }) => target && target === tenantEntity);
  const onlyReference = references.length === 1 ? references[0]?.name : undefined;
  entity.tenantField = [configured, "orgId", "tenantId", onlyReference].find((name) => name && entity.fields.has(name));
  // One tenant's page then costs the same whatever the others hold.
  if (entity.tenantField) entity.indexes.push({ fields: [entity.tenantField, "id"], unique: false });
}

/** Lets a parent's children be found without reading other tenants' rows. */
function indexParents(entity: Entity, tenancy: Tenancy): void {
  const parents = tenancy.parentsOf(entity).map(({ field }) => [field.name]);
  if (parents.length === 0) return;
  for (const fields of entity.tenantField
    ? parents
    : [tenancy.rootFieldsOf(entity).slice(0, MAX_INDEXED_FIELDS), ...parents]) {
    const isServed = entity.indexes.some((index) => fields.every((name, at) => index.fields[at] === name));
    if (!isServed) entity.indexes.push({ fields, unique: false });
  }
}
