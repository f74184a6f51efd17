import {
  allOf,
  type Caller,
  type Condition,
  type Confinement,
  type Denial,
  denial,
  duplicate,
  type Entity,
  equals,
  type Host,
  Ownership,
  type PluginParts,
  type Row,
  type RowAccess,
  type RowConstraint,
  type Sql,
  sql,
  toWhere,
  type WriteHooks,
} from "../../../runtime/plugin-kit.js";
import { keyUseOf } from "../http/key-caller.js";
import { lacksScope, OTHER_ORGANIZATION } from "../rules/denials.js";

const VERBS = { read: "read", insert: "write", update: "write", delete: "delete" };
/** Each is a parameter of later statements. */
const MAX_DELETED_PARENTS = 1000;

async function hasRow(db: Sql, { name }: Entity, where: Condition): Promise<boolean> {
  return (await db.selectFrom(name).select("id").where(toWhere(where)).limit(1).executeTakeFirst()) !== undefined;
}

/** The keys that a key may see. One of no organization is its owner's affair, and not a row that all may share. */
function keysOf({ tenantId, userId }: Caller["auth"]): Record<string, string | null> {
  return tenantId === null ? { orgId: null, userId } : { orgId: tenantId };
}

/** What a row's own fields must hold for a key to reach it. */
function constrainKey(keyTable: string, { caller, entity, operation, via }: RowAccess): RowConstraint[] {
  const { auth } = caller;
  const use = keyUseOf(caller);
  if (!use) return [];
  const held = entity.name === keyTable ? Object.entries(keysOf(auth)) : [];
  const constraints: RowConstraint[] = held.map(([field, id]) => ({ field, oneOf: [id], denial: OTHER_ORGANIZATION }));
  const field = entity.tenantField;
  if (field) constraints.push({ field, oneOf: [auth.tenantId, null], denial: OTHER_ORGANIZATION });
  const scope = `entity:${entity.name}:${VERBS[operation]}`;
  const ids = via === "route" ? use.key.grants.resourcesOf(scope) : undefined;
  if (ids) constraints.push({ field: "id", oneOf: ids, denial: lacksScope({ scope }) });
  return constraints;
}

/** A new row that named no organization would be open to every other's keys. */
export const fillInOrganization: WriteHooks["beforeInsert"] = ({ caller, entity, values, byHost, unconstrained }) => {
  const field = entity.fields.get(entity.tenantField ?? "");
  if (byHost || unconstrained || !keyUseOf(caller) || !field || field.required) return;
  if (["id", "string", "richtext"].includes(field.type)) values[field.name] ??= caller.auth.tenantId;
};

/** By transaction, newest last. */
const deletedParents = new WeakMap<Sql, { entity: Entity; id: string }[]>();

/** So that a mutation may delete a row first, and its children after it. */
export function rememberDeletedParents({ model }: Host): WriteHooks["afterDelete"] {
  return async ({ tx, caller, entity, row: { id }, byHost, unconstrained }) => {
    if (byHost || unconstrained || !keyUseOf(caller) || !model.tenancy.isOwned(entity)) return;
    for (const { source, field } of model.tenancy.referencesTo(entity)) {
      if (!(await hasRow(tx.sql, source, equals(field.name, id)))) continue;
      deletedParents.set(tx.sql, [...(deletedParents.get(tx.sql) ?? []), { entity, id }].slice(-MAX_DELETED_PARENTS));
      return;
    }
  };
}

/** Holds one key to its organization: its rows at any depth, its members and its keys. */
class KeyConfinement implements Confinement {
  private readonly ownership: Ownership;

  constructor(
    private readonly host: Host,
    private readonly members: Entity,
    private readonly auth: Caller["auth"],
    private readonly keyTable: string,
  ) {
    this.ownership = new Ownership(host.model.tenancy, host.db.dialect, auth.tenantId);
  }

  reach(entity: Entity, filter: Condition): Condition {
    const { tenantId, userId } = this.auth;
    if (entity === this.host.model.user) {
      if (tenantId === null) return allOf(filter, equals("id", userId));
      const members = sql`select "userId" from ${sql.id(this.members.name)} where "orgId" = ${tenantId}`;
      return allOf(filter, { sql: sql`id in (${members})` });
    }
    if (entity.name !== this.keyTable) return this.ownership.ownOrShared(entity, filter);
    return allOf(filter, ...Object.entries(keysOf(this.auth)).map(([field, id]) => equals(field, id)));
  }

  /** Most tables have no row that lacks its tenant, and then the long SQL that finds such a row's parents is spared. */
  async reachNow(db: Sql, entity: Entity, filter: Condition): Promise<Condition> {
    const { tenantField } = entity;
    const { tenantId } = this.auth;
    const {
      model,
      db: { dialect },
    } = this.host;
    const deleted = deletedParents.get(db);
    if (deleted && model.tenancy.parentsOf(entity).length > 0 && entity.name !== this.keyTable)
      return new Ownership(model.tenancy, dialect, tenantId, deleted).ownOrShared(entity, filter);
    const reachesByParents = tenantField && model.tenancy.parentsOf(entity).length > 0;
    if (tenantId === null || !reachesByParents || (await hasRow(db, entity, equals(tenantField, null)))) {
      return this.reach(entity, filter);
    }
    return allOf(filter, this.ownership.namesTenant(entity));
  }

  async checkStored(db: Sql, entity: Entity, row: Row): Promise<Denial | undefined> {
    const namesTenant = entity.tenantField && entity !== this.host.model.user && row[entity.tenantField] !== null;
    // A row that names its organization has been judged by the constraints.
    return namesTenant || (await this.reaches(db, entity, row.id)) ? undefined : OTHER_ORGANIZATION;
  }

  async checkInsert(db: Sql, entity: Entity, row: Row, isIdChosen: boolean): Promise<Denial | undefined> {
    const refusal = await this.checkReferences(db, entity, row);
    if (refusal) return refusal;
    if (isIdChosen && (await this.wouldAdopt(db, entity, row.id))) return duplicate(`${entity.name}.id`);
    const parents = this.host.model.tenancy.parentsOf(entity).map(({ field }) => field.name);
    if (entity.tenantField || parents.length === 0 || this.auth.tenantId === null) return undefined;
    if (parents.some((name) => row[name] !== null && row[name] !== row.id)) return undefined;
    return denial("POLICY_DENIED", `This ${entity.name} would belong to no organization, so a key cannot make it.`, {
      hint: `Give it a ${parents.join(" or ")}, or add an "orgId" field to ${entity.name}.`,
    });
  }

  /** A row keeps its organization, or its lack of one: a key neither gives a row away nor takes a shared one. */
  async checkUpdate(db: Sql, entity: Entity, row: Row, previous: Row): Promise<Denial | undefined> {
    const isChanged = (name: string): boolean => row[name] !== previous[name];
    if (entity.tenantField && isChanged(entity.tenantField)) return OTHER_ORGANIZATION;
    const refusal = await this.checkReferences(db, entity, row, previous);
    if (refusal || !this.host.model.tenancy.parentsOf(entity).some(({ field }) => isChanged(field.name)))
      return refusal;
    const before = await this.ownership.ownerOf(db, entity, previous);
    if (before === (await this.ownership.ownerOf(db, entity, row))) return undefined;
    return denial("POLICY_DENIED", `A key cannot move a ${entity.name} into or out of its organization.`, {
      hint: "Keep a parent that belongs where the row does.",
    });
  }

  /** A row out of reach and a missing row get one answer, which so tells nothing of other organizations. */
  private async checkReferences(db: Sql, entity: Entity, row: Row, previous?: Row): Promise<Denial | undefined> {
    for (const { field, target } of this.host.model.tenancy.referencesFrom(entity)) {
      const id = row[field.name];
      if (typeof id !== "string" || id === previous?.[field.name] || (target === entity && id === row.id)) continue;
      if ((await this.reaches(db, target, id)) || (await this.isServiceUser(db, target, id))) continue;
      return denial("VALIDATION_FAILED", `${entity.name}.${field.name} names no ${target.name}. Check the id.`);
    }
    return undefined;
  }

  private async reaches(db: Sql, entity: Entity, id: string): Promise<boolean> {
    const { user, tenancy } = this.host.model;
    if (entity !== user && !tenancy.isOwned(entity)) return true;
    return hasRow(db, entity, await this.reachNow(db, entity, equals("id", id)));
  }

  /** A service key's `auth.userId` has no row, and apps store it wherever they would a user's. */
  private async isServiceUser(db: Sql, entity: Entity, id: string): Promise<boolean> {
    const { user, entities } = this.host.model;
    if (entity !== user || this.auth.tenantId === null) return false;
    const isService = { field: "serviceRole", isNull: false };
    return hasRow(
      db,
      entities.get(this.keyTable) as Entity,
      allOf(equals("userId", id), equals("orgId", this.auth.tenantId), isService),
    );
  }

  /** Whether rows that are not the organization's still refer to a deleted row with this id. */
  private async wouldAdopt(db: Sql, entity: Entity, id: string): Promise<boolean> {
    const { tenancy } = this.host.model;
    for (const { source, field } of tenancy.isOwned(entity) ? tenancy.referencesTo(entity) : []) {
      const referring = equals(field.name, id);
      const isNotOwn = { sql: sql`(${toWhere(this.ownership.own(source, referring))}) is not true` };
      if (await hasRow(db, source, allOf(referring, isNotOwn))) return true;
    }
    return false;
  }
}

/** The rows that a key can reach, whatever the policy says. */
export function confineKeys(host: Host, members: Entity, keyTable: string): Pick<PluginParts, "constrain" | "confine"> {
  return {
    constrain: (access) => constrainKey(keyTable, access),
    confine: (caller) => keyUseOf(caller) && new KeyConfinement(host, members, caller.auth, keyTable),
  };
}
