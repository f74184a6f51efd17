import {
  denial,
  enforce,
  type Plugin,
  type PluginParts,
  type RowAccess,
  type RowConstraint,
  type WriteHooks,
} from "../../runtime/plugin-kit.js";
import { schemas, type TenantScopeConfig } from "../../schema/generated/plugins.js";
import { organizations } from "../organizations/index.js";
import { checkConfig, scopedEntities, tenantFields } from "./selection.js";

type Fields = ReadonlyMap<string, string>;

const NO_TENANT = denial("CROSS_TENANT_INSERT", "This row belongs in an organization, and none is active.", {
  hint: "Choose one with POST /api/auth/select-org, or use a key that was made for one.",
});
const OTHER_TENANT = denial("CROSS_TENANT_INSERT", "A row can be made only in the active organization.", {
  hint: "Leave the tenant field out, and it is filled in.",
});
const MOVED = denial("CROSS_TENANT_UPDATE", "A row cannot leave its organization. Leave the tenant field as it is.");

function confine(fields: Fields, { caller: { auth }, entity, operation }: RowAccess): RowConstraint[] {
  const field = fields.get(entity.name);
  if (field === undefined || auth.isAdmin) return [];
  const oneOf = auth.tenantId === null ? [] : [auth.tenantId];
  // `beforeInsert` refuses a caller with no tenant, and can say why. This catches what a later hook changes.
  if (operation === "insert") return auth.tenantId === null ? [] : [{ field, oneOf, denial: OTHER_TENANT }];
  // The words for a missing row, so that the answer does not tell which ids exist.
  return [{ field, oneOf, denial: denial("NOT_FOUND", `No ${entity.name} has that id.`) }];
}

function writeHooks(fields: Fields): WriteHooks {
  return {
    beforeInsert({ caller: { auth }, entity, values, byHost, unconstrained }): void {
      const field = fields.get(entity.name);
      if (field === undefined) return;
      values[field] ??= auth.tenantId;
      if (auth.isAdmin || byHost || unconstrained) return;
      if (auth.tenantId === null) enforce(NO_TENANT);
      if (values[field] !== auth.tenantId) enforce(OTHER_TENANT);
    },
    beforeUpdate({ caller: { auth }, entity, row, values, byHost, unconstrained }): void {
      const field = fields.get(entity.name);
      if (field === undefined || auth.isAdmin || byHost || unconstrained) return;
      if (values[field] !== undefined && values[field] !== row[field]) enforce(MOVED);
    },
  };
}

/** Stamps new rows with the active organization, and holds every caller but the operator to its rows. */
export const tenantScope: Plugin<TenantScopeConfig> = {
  name: "tenant_scope",
  configSchema: schemas.TenantScopeConfig,
  checkConfig,
  requires: [organizations.name],
  storage: (manifest, config) => ({ tenantFields: tenantFields(manifest, config) }),

  start(host, config): PluginParts {
    const fields = scopedEntities(host, config);
    if (fields.size === 0) host.log.warn('tenant_scope confines nothing. Give an entity an "orgId" field.');
    return { constrain: (access) => confine(fields, access), hooks: writeHooks(fields) };
  },
};
