import { columnOf, valueTypeOf } from "../policy/columns.js";
import type { Entity } from "./entity.js";
import type { Model } from "./model.js";

const ORGANIZATION_NAMES = ["org", "tenant", "organization", "organisation"];

/** A string field such as `docId` or `doc_id`, whose name tells of a parent that its type does not. */
function undeclaredParent({ entities, tenancy }: Model, entity: Entity, org: Entity): string | undefined {
  const owned = [...entities.values()].filter((each) => tenancy.isOwned(each));
  const declared = tenancy.referencesFrom(entity).map(({ field }) => field);
  for (const field of entity.fields.values()) {
    const stem = /^(.+?)_?id$/i.exec(field.name)?.[1]?.replaceAll("_", "").toLowerCase();
    if (!stem || field.type !== "string" || declared.includes(field)) continue;
    const parent = ORGANIZATION_NAMES.includes(stem) ? org : owned.find(({ name }) => name.toLowerCase() === stem);
    if (!parent) continue;
    return `${entity.name}.${field.name} is a string, so ${entity.name} has no organization and only its policy guards it. If that field names a row of ${parent.name}, declare it as id(${parent.name}).`;
  }
  return undefined;
}

function warningFor(model: Model, entity: Entity, org: Entity): string | undefined {
  const { name, tenantField } = entity;
  if (tenantField) {
    if (valueTypeOf(columnOf(entity, tenantField)) === "string") return undefined;
    return `${name}.${tenantField} cannot hold an organization's id, so keys reach only the rows where it is null, and share those. Give ${name} an "orgId" field of type id(${org.name}).`;
  }
  if (entity === model.user) return undefined;
  if (!model.tenancy.isOwned(entity)) return undeclaredParent(model, entity, org);
  const parents = model.tenancy.parentsOf(entity);
  if (parents.filter(({ target }) => target === org).length > 1) {
    return `${name} has several id(${org.name}) fields, so its rows have no tenant, and a key reaches only those that name no other organization. Name one "orgId".`;
  }
  if (parents.some(({ field, target }) => field.required && target !== entity)) return undefined;
  const fields = parents.map(({ field }) => field.name).join(" or ");
  return `A row of ${name} with no ${fields} has no organization: only its policy guards it, and an organization's key cannot make one. Give ${name} an "orgId" field, or make a parent required.`;
}

/** Names each entity that has rows whose organization cannot be worked out, and the fix. */
export function tenancyWarnings(model: Model): string[] {
  const entities = [...model.entities.values()];
  const org = entities.find(({ tenantField }) => tenantField === "id");
  return org ? entities.flatMap((entity) => warningFor(model, entity, org) ?? []) : [];
}
