import {
  type Entity,
  type Host,
  OWNER,
  PylonError,
  parseEmail,
  type Row,
  type Sql,
  type Transaction,
  validated,
  type WriteHooks,
} from "../../runtime/plugin-kit.js";
import { schemas } from "../../schema/generated/organizations.js";
import type { Directory } from "./directory.js";

type Rule = (value: Row[string], sql: Sql) => unknown;

/**
 * What holds for organizations, members and invites, whichever route or function writes them. The checks run after the
 * write, in its transaction: they see what other hooks made of it, and two owners who step down at once cannot both
 * succeed. Only the fields that change are checked, so a row from before a rule can still be edited.
 */
export function organizationRules({ model, secrets }: Host, directory: Directory): WriteHooks {
  const { org, member, invite } = directory;

  const role: Rule = (value) => directory.checkRole(String(value));
  const rules = new Map<Entity, Record<string, Rule>>([
    [org, { name: (name, sql) => secrets.refuse(sql, "name", validated(schemas.CreateOrgRequest, { name }).name) }],
    [member, { role }],
    [invite, { role, email: (email) => parseEmail(String(email)) }],
  ]);

  async function checkFields(sql: Sql, entity: Entity, row: Row, previous?: Row): Promise<void> {
    for (const [field, check] of Object.entries(rules.get(entity) ?? {})) {
      const value = row[field] ?? null;
      if (value !== (previous?.[field] ?? null)) await check(value, sql);
    }
  }

  function normalizeValues({ entity, values }: { entity: Entity; values: Record<string, unknown> }): void {
    if (entity === org && typeof values.name === "string") values.name = values.name.trim();
    if (entity === invite && typeof values.email === "string") values.email = values.email.trim().toLowerCase();
  }

  /** At the commit, so that a mutation may hand an organization over in either order. */
  function keepAnOwner(tx: Transaction, entity: Entity, previous: Row, row?: Row): void {
    if (entity !== member || previous.role !== OWNER) return;
    if (row && ["role", "orgId", "userId"].every((field) => row[field] === previous[field])) return;
    tx.beforeCommit(async () => {
      if (!(await directory.lacksOwner(tx.sql, String(previous.orgId)))) return;
      throw new PylonError("LAST_OWNER", "An organization needs an owner. Make someone else an owner first.");
    });
  }

  return {
    beforeInsert: normalizeValues,
    beforeUpdate: normalizeValues,
    afterInsert: ({ tx, entity, row }) => checkFields(tx.sql, entity, row),
    async afterUpdate({ tx, entity, row, previous }): Promise<void> {
      await checkFields(tx.sql, entity, row, previous);
      keepAnOwner(tx, entity, previous, row);
    },
    // Beforehand, since the memberships go with the user.
    async beforeDelete({ tx, entity, row }): Promise<void> {
      const ownedId = entity === model.user ? await directory.solelyOwnedBy(tx.sql, row.id) : undefined;
      if (ownedId === undefined) return;
      throw new PylonError(
        "LAST_OWNER",
        `This user is the only owner of the organization ${ownedId}. Make someone else an owner first, or delete the organization.`,
        { hint: 'To shut the user out at once, set "disabledAt".' },
      );
    },
    afterDelete: ({ tx, entity, row }) => keepAnOwner(tx, entity, row),
  };
}
