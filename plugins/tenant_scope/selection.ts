import { didYouMean, type Host, PylonError, referencedEntity, userEntityName } from "../../runtime/plugin-kit.js";
import type { EntityDeclaration, Manifest } from "../../schema/generated/manifest.js";
import type { TenantScopeConfig } from "../../schema/generated/plugins.js";

function isChosen({ entities = "*", exempt = [] }: TenantScopeConfig, name: string): boolean {
  return (entities === "*" || entities.includes(name)) && !exempt.includes(name);
}

function listedIn({ entities = "*" }: TenantScopeConfig): string[] {
  return entities === "*" ? [] : entities;
}

function hasField({ fields = [] }: EntityDeclaration, wanted: string): boolean {
  return fields.some(({ name, type }) => name === wanted && (type === "string" || referencedEntity(type)));
}

/** Makes `tenant_field` the tenant for policies and keys as well, so that all three agree. */
export function tenantFields(manifest: Manifest, config: TenantScopeConfig): Record<string, string> {
  const field = config.tenant_field;
  if (field === undefined) return {};
  const chosen = (manifest.entities ?? []).filter(
    (entity) => isChosen(config, entity.name) && entity.name !== userEntityName(manifest) && hasField(entity, field),
  );
  return Object.fromEntries(chosen.map(({ name }) => [name, field]));
}

/** A slip in a name would leave rows unguarded, so each one stops the start. */
export function checkConfig(config: TenantScopeConfig, manifest: Manifest): string | undefined {
  const declared = (manifest.entities ?? []).map(({ name }) => name);
  const unknown = listedIn(config).find((name) => !declared.includes(name));
  if (unknown !== undefined) {
    return `"${unknown}" is not one of the app's own entities.${didYouMean(unknown, declared) || " Remove it."}`;
  }
  const field = config.tenant_field;
  if (field === undefined) return undefined;
  if (field === "id") return '"tenant_field" cannot be "id". Name the field that holds the organization.';
  const having = tenantFields(manifest, config);
  const lacking = listedIn(config).find((name) => isChosen(config, name) && !Object.hasOwn(having, name));
  if (lacking !== undefined) return `${lacking} has no string or id field "${field}". Add it, or exempt the entity.`;
  if (Object.keys(having).length > 0) return undefined;
  return `No entity has a string or id field "${field}". Check "tenant_field".`;
}

/** For what only the finished model shows. The file's lines are not known by then, so the place is a path. */
function configError({ plugins = [] }: Manifest, option: string, message: string): PylonError {
  const position = plugins.findIndex(({ name }) => name === "tenant_scope");
  const place = position < 0 ? "manifest.plugins" : `manifest.plugins[${position}].config.${option}`;
  return new PylonError("INVALID_MANIFEST", `${place}: tenant_scope: ${message}`);
}

/** Entity name → tenant field, for each entity to confine. */
export function scopedEntities({ model, manifest }: Host, config: TenantScopeConfig): Map<string, string> {
  for (const [position, name] of (config.exempt ?? []).entries()) {
    if (model.entities.has(name)) continue;
    const advice = didYouMean(name, model.entities.keys()) || " Remove it.";
    throw configError(manifest, `exempt[${position}]`, `"${name}" is not an entity.${advice}`);
  }
  const configured = tenantFields(manifest, config);
  const scoped = new Map<string, string>();
  for (const entity of model.entities.values()) {
    const { name, tenantField } = entity;
    if (!isChosen(config, name)) continue;
    const position = listedIn(config).indexOf(name);
    const isListed = position >= 0;
    const refuse = (message: string, option = "entities"): PylonError =>
      configError(manifest, isListed ? `entities[${position}]` : option, message);
    // People sign in, accept invites and switch organizations from outside any tenant.
    if (entity.protection || entity === model.user) {
      const isRetenanted = Object.hasOwn(configured, name) && configured[name] !== "orgId";
      if (isListed || isRetenanted)
        throw refuse(`${name} is built in, and cannot be scoped. Put it in "exempt".`, "tenant_field");
    } else if (tenantField) {
      const type = entity.fields.get(tenantField)?.type;
      if (type !== "string" && type !== "id")
        throw refuse(`${name}.${tenantField} must be a string or an id. Change its type, or exempt the entity.`);
      scoped.set(name, tenantField);
    } else if (isListed) {
      throw refuse(`${name} has no tenant. Give it an "orgId" or "tenantId" field, or set "tenant_field".`);
    }
  }
  return scoped;
}
