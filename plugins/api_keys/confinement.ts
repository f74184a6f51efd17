import { enforce, type RowAccess, type RowConstraint, type WriteHooks } from "../../runtime/plugin-kit.js";
import { lacksScope, OTHER_ORGANIZATION } from "./verify/denials.js";
import { KeyUse } from "./verify/use.js";

const VERBS = { read: "read", insert: "write", update: "write", delete: "delete" };

/** The rows that a key can reach, whatever the policy says. */
export function confineKeys({ caller, entity, operation, via }: RowAccess): RowConstraint[] {
  const { auth, delegation } = caller;
  if (!(delegation instanceof KeyUse)) return [];
  const constraints: RowConstraint[] = [];
  const hold = (field: string, oneOf: (string | null)[]): number =>
    constraints.push({ field, oneOf, denial: OTHER_ORGANIZATION });
  if (entity.name === delegation.keys.table.name) {
    // A key of no organization is its owner's affair, and not a row that all may share.
    hold("orgId", [auth.tenantId]);
    if (auth.tenantId === null) hold("userId", [auth.userId]);
  } else if (entity.tenantField) {
    hold(entity.tenantField, [auth.tenantId, null]);
  }
  const scope = `entity:${entity.name}:${VERBS[operation]}`;
  const ids = via === "route" ? delegation.key.grants.resourcesOf(scope) : undefined;
  if (ids) constraints.push({ field: "id", oneOf: ids, denial: lacksScope({ scope }) });
  return constraints;
}

/** Clearing a row's tenant would hand it to every other organization's keys. */
export const keepRowsInOrganization: WriteHooks["afterUpdate"] = ({ caller, entity, row, previous, unconstrained }) => {
  const field = entity.tenantField;
  if (unconstrained || !field || !(caller.delegation instanceof KeyUse)) return;
  if (row[field] !== previous[field]) enforce(OTHER_ORGANIZATION);
};
