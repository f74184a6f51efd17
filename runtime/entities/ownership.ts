import { sql as fragment } from "kysely";
import { allOf, anyOf, type Condition, equals } from "../db/condition.js";
import type { DialectName } from "../db/driver.js";
import type { Sql } from "../db/sql.js";
import { toWhere } from "../db/where.js";
import { Ancestry, type DeletedRow, type Fragment, joined, OWNERS, type Owner, TenantConditions } from "./ancestry.js";
import type { Entity, Row } from "./entity.js";
import type { Tenancy } from "./tenancy.js";

/** Bounds the SQL for a schema with very many paths to its tenants. Past it, the search is less selective. */
const MAX_PARENT_SEARCHES = 32;

function selectIds({ name }: Entity, where: Condition): Fragment {
  return fragment`select id from ${fragment.id(name)} where ${toWhere(where)}`;
}

/** Whether a filter leads to its rows by an index, so that testing each beats finding all of the organization's. */
function usesIndex(entity: Entity, filter: Condition): boolean {
  if (typeof filter === "boolean") return false;
  if ("all" in filter) return filter.all.some((part) => usesIndex(entity, part));
  if (!("oneOf" in filter || ("value" in filter && filter.is === "="))) return false;
  return filter.field === "id" || entity.indexes.some(({ fields }) => fields[0] === filter.field);
}

/** Works out in SQL which rows are one organization's. With no `tenantId`, every organization's rows are foreign. */
export class Ownership {
  private readonly conditions: TenantConditions;

  constructor(
    private readonly tenancy: Tenancy,
    private readonly dialect: DialectName,
    private readonly tenantId: string | null,
    private readonly deleted: readonly DeletedRow[] = [],
  ) {
    this.conditions = new TenantConditions(tenancy, tenantId);
  }

  /** Of the rows that pass `filter`, those that are the organization's, or nobody's. */
  ownOrShared(entity: Entity, filter: Condition): Condition {
    if (!this.tenancy.isOwned(entity)) return filter;
    if (entity.tenantField || usesIndex(entity, filter) || this.deleted.length > 0)
      return this.testEach(entity, filter);
    // Coming down from the organization's rows passes no other tenant's, so a list costs the same whatever they hold.
    const descendants = this.descend(entity, [], { left: MAX_PARENT_SEARCHES });
    const candidates = allOf(filter, this.isAmong("id", descendants));
    return this.hasSingleParentChain(entity) ? candidates : this.testEach(entity, candidates);
  }

  /** Of the rows that pass `filter`, the organization's. */
  own(entity: Entity, filter: Condition): Condition {
    return allOf(filter, anyOf(this.conditions.namesTenant(entity), this.inherits(entity, ["own"], filter)));
  }

  /** The rows whose own tenant field names the organization. */
  namesTenant(entity: Entity): Condition {
    return this.conditions.namesTenant(entity);
  }

  /** Whose `row` would be with these values, whatever is stored under its id. */
  async ownerOf(sql: Sql, entity: Entity, row: Row): Promise<Owner> {
    const tenant = entity.tenantField ? row[entity.tenantField] : null;
    if (tenant !== null) return tenant === this.tenantId ? "own" : "foreign";
    if (this.tenancy.parentsOf(entity).every(({ field }) => row[field.name] === null)) return "nobody";
    const { rows } = await fragment<{ rank: number }>`select ${this.ancestry(entity).rankOf(row)} as rank`.execute(sql);
    return OWNERS[rows[0]?.rank ?? 0] as Owner;
  }

  private testEach(entity: Entity, filter: Condition): Condition {
    const inherited = this.inherits(entity, ["own", "nobody"], filter);
    return allOf(filter, anyOf(this.conditions.namesTenant(entity), this.conditions.isRoot(entity), inherited));
  }

  private inherits(entity: Entity, owners: Owner[], filter: Condition): Condition {
    if (this.tenancy.parentsOf(entity).length === 0) return false;
    const lacksTenant = this.conditions.lacksTenant(entity);
    return allOf(lacksTenant, { sql: this.ancestry(entity).isOwnedBy(owners, allOf(filter, lacksTenant)) });
  }

  /** Given IN, Postgres may walk up from every row of the table before it joins. An array makes it use the index. */
  private isAmong(field: string, ids: Fragment): Condition {
    const test = this.dialect === "postgres" ? fragment`= any(array(${ids}))` : fragment`in (${ids})`;
    return { sql: fragment`${fragment.id(field)} ${test}` };
  }

  private ancestry(entity: Entity): Ancestry {
    return new Ancestry(this.tenancy, this.conditions, this.dialect, entity, this.deleted);
  }

  /** Whether one parent leads to the next as far as a tenant field, so that `descend` finds no row too many. */
  private hasSingleParentChain(entity: Entity): boolean {
    let link = entity;
    for (let length = 0; length < MAX_PARENT_SEARCHES && !link.tenantField; length++) {
      const [parent, ...others] = this.tenancy.parentsOf(link);
      if (!parent || others.length > 0) return false;
      link = parent.target;
    }
    return link.tenantField !== undefined;
  }

  /** The ids of the rows that descend from the organization's rows or from nobody's, and perhaps of more. */
  private descend(entity: Entity, path: Entity[], searches: { left: number }): Fragment {
    if (entity.tenantField) {
      const named = anyOf(this.conditions.namesTenant(entity), this.conditions.lacksTenant(entity));
      // Only a single line needs an exact answer here. A test for each of many paths would make the SQL very long.
      return selectIds(
        entity,
        path.every((each) => this.hasSingleParentChain(each)) ? this.testEach(entity, named) : named,
      );
    }
    const parents = this.tenancy.parentsOf(entity);
    const terms = parents
      .filter(({ target }) => target !== entity)
      .map(({ field: { name }, target }) => {
        if (path.includes(target) || searches.left-- <= 0) return selectIds(entity, { field: name, isNull: false });
        const parentIds = this.descend(target, [...path, entity], searches);
        return selectIds(entity, this.isAmong(name, parentIds));
      });
    terms.push(selectIds(entity, allOf(...this.tenancy.rootFieldsOf(entity).map((name) => equals(name, null)))));
    const steps = parents
      .filter(({ target }) => target === entity)
      .map(({ field }) => fragment`child.${fragment.id(field.name)} = pylon_tree.id`);
    if (steps.length === 0) return joined(terms, "union all");
    const table = fragment.id(entity.name);
    // Given a join, Postgres would hash the whole table.
    const children =
      this.dialect === "postgres"
        ? fragment`select unnest(array(select child.id from ${table} child where ${joined(steps, "or")})) from pylon_tree`
        : fragment`select child.id from pylon_tree cross join ${table} child where ${joined(steps, "or")}`;
    return fragment`with recursive pylon_tree(id) as (${joined([...terms, children], "union")}) select id from pylon_tree`;
  }
}
