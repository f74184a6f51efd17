import { sql as fragment, type RawBuilder } from "kysely";
import { allOf, type Condition, equals } from "../db/condition.js";
import type { DialectName } from "../db/driver.js";
import { toWhere } from "../db/where.js";
import { columnOf, valueTypeOf } from "../policy/columns.js";
import type { Entity, Row } from "./entity.js";
import type { Reference, Tenancy } from "./tenancy.js";

/**
 * Whose a row is, as one organization sees it, by rank. A row that names no tenant takes the highest rank among its
 * ancestors. So one foreign parent makes it foreign, and a deleted parent matters only if no other tells whose it is.
 */
export const OWNERS = ["unknown", "nobody", "orphan", "own", "foreign"] as const;
export type Owner = (typeof OWNERS)[number];

/** Past this many ancestors, rows share one walk. Otherwise listing a long chain would cost its length squared. */
const LONGEST_PER_ROW_WALK = 32;

export type Fragment = RawBuilder<unknown>;

const rank = (owner: Owner): Fragment => fragment.lit(OWNERS.indexOf(owner));

export function joined(parts: Fragment[], word: string): Fragment {
  return fragment.join(parts, fragment.raw(` ${word} `));
}

/** A row that was in reach, and that the open transaction has deleted. Its children stay in reach until that ends. */
export interface DeletedRow {
  entity: Entity;
  id: string;
}

/** What a row's own fields tell of its organization. */
export class TenantConditions {
  constructor(
    private readonly tenancy: Tenancy,
    private readonly tenantId: string | null,
  ) {}

  namesTenant(entity: Entity): Condition {
    const { tenantField } = entity;
    // No number equals an id. Asked to compare them, SQLite would coerce and Postgres would fail.
    if (!tenantField || valueTypeOf(columnOf(entity, tenantField)) !== "string") return false;
    return this.tenantId !== null && equals(tenantField, this.tenantId);
  }

  lacksTenant({ tenantField }: Entity): Condition {
    return tenantField === undefined || equals(tenantField, null);
  }

  /** It has neither a tenant nor a parent. */
  isRoot(entity: Entity): Condition {
    const parents = this.tenancy.parentsOf(entity);
    return allOf(this.lacksTenant(entity), ...parents.map(({ field }) => equals(field.name, null)));
  }

  rank(entity: Entity): Fragment {
    return fragment`case when ${toWhere(this.namesTenant(entity))} then ${rank("own")}
      when ${toWhere(this.isRoot(entity))} then ${rank("nobody")}
      when ${toWhere(this.lacksTenant(entity))} then ${rank("unknown")} else ${rank("foreign")} end`;
  }
}

/**
 * The SQL that walks from one entity's rows up to their ancestors, by primary keys. `pylon_line` holds the rows found
 * so far, each as its entity's number and its id. UNION visits each once, which also ends a cycle.
 */
export class Ancestry {
  private readonly entities: Entity[];

  constructor(
    private readonly tenancy: Tenancy,
    private readonly conditions: TenantConditions,
    private readonly dialect: DialectName,
    private readonly entity: Entity,
    private readonly deleted: readonly DeletedRow[],
  ) {
    this.entities = [...new Set([entity, ...tenancy.ancestorsOf(entity)])];
  }

  /** Tests the statement's row, which has no tenant and is one of those that pass `among`. */
  isOwnedBy(owners: Owner[], among: Condition): Fragment {
    const ranks = fragment.join(owners.map(rank));
    const walk = this.walk((field) => fragment.id(this.entity.name, field), fragment`pylon_line.id is not null`);
    if (!this.tenancy.hasCyclicAncestry(this.entity))
      return fragment`(select max(rank) from (${walk}) pylon_ranks) in (${ranks})`;
    const most = fragment.lit(LONGEST_PER_ROW_WALK);
    return fragment`coalesce(
      (select case when count(*) < ${most} then coalesce(max(rank), ${rank("unknown")}) in (${ranks}) end
        from (${walk} limit ${most}) pylon_ranks),
      id in (${this.sharedWalk(among)} having max(rank) in (${ranks})))`;
  }

  /** The rank that `row` inherits. What is stored under its id is passed over, since these values are to replace it. */
  rankOf(row: Row): Fragment {
    const isOther = fragment`pylon_line.id is not null
      and (pylon_line.entity, pylon_line.id) != (${this.numberOf(this.entity)}, ${row.id})`;
    const walk = this.walk((field) => fragment`cast(${row[field]} as text)`, isOther);
    return fragment`(select max(rank) from (${walk}) pylon_ranks)`;
  }

  /** Selects the rank of each ancestor of one row. */
  private walk(valueIn: (field: string) => Fragment, isVisited: Fragment): Fragment {
    const ancestors = this.tenancy.ancestorsOf(this.entity);
    const terms = this.tenancy
      .parentsOf(this.entity)
      .map(({ field, target }) => fragment`select ${this.numberOf(target)}, ${this.asId(valueIn(field.name))}`);
    const links = ancestors.flatMap((ancestor) => this.tenancy.parentsOf(ancestor));
    if (links.length > 0) terms.push(fragment`select ${this.stepUp(links)} where ${isVisited}`);
    return fragment`with recursive pylon_line(entity, id) as (${joined(terms, "union")})
      select ${this.rankIn(ancestors)} as rank from pylon_line where ${isVisited}`;
  }

  /** Goes up from all the rows at once, noting each step, and then hands the ranks down the same steps. Groups by id. */
  private sharedWalk(among: Condition): Fragment {
    const start = this.numberOf(this.entity);
    const links = this.entities.flatMap((entity) => this.tenancy.parentsOf(entity));
    return fragment`with recursive pylon_line(child_entity, child_id, entity, id) as (
        select ${start}, ${this.asId(fragment`id`)}, ${start}, ${this.asId(fragment`id`)}
          from ${fragment.id(this.entity.name)} where ${toWhere(among)}
        union select pylon_line.entity, pylon_line.id, ${this.stepUp(links)} where pylon_line.id is not null
      ), pylon_ranks(entity, id, rank) as (
        select entity, id, ${this.rankIn(this.entities)} from pylon_line where id is not null
        union select step.child_entity, step.child_id, pylon_ranks.rank from pylon_ranks
          cross join pylon_line step where step.entity = pylon_ranks.entity and step.id = pylon_ranks.id
      ) select id from pylon_ranks where entity = ${start} group by id`;
  }

  /** The columns and source that give the parents of the rows found last. A row with a tenant ends its line. */
  private stepUp(links: Reference[]): Fragment {
    const table = links.map(
      ({ source, target }, at) => fragment`(${fragment.lit(at)}, ${this.numberOf(source)}, ${this.numberOf(target)})`,
    );
    const parentIds = links.map(({ source, field }, at) => {
      const parentId = this.read(source, fragment.id(field.name), this.conditions.lacksTenant(source));
      return fragment`when ${fragment.lit(at)} then ${this.asId(parentId)}`;
    });
    return fragment`link.column3, case link.column1 ${joined(parentIds, "")} end
      from pylon_line join (values ${fragment.join(table)}) link on link.column2 = pylon_line.entity`;
  }

  private rankIn(entities: Entity[]): Fragment {
    const cases = entities.map(
      (entity) => fragment`when ${this.numberOf(entity)} then ${this.read(entity, this.conditions.rank(entity))}`,
    );
    const deleted = entities.flatMap((entity) => {
      const ids = this.deleted.filter((row) => row.entity === entity).map(({ id }) => id);
      if (ids.length === 0) return [];
      return fragment`case when entity = ${this.numberOf(entity)} and pylon_line.id in (${fragment.join(ids)}) then ${rank("own")} end`;
    });
    return fragment`coalesce(${fragment.join([fragment`case entity ${joined(cases, "")} end`, ...deleted, rank("orphan")])})`;
  }

  private read({ name }: Entity, value: Fragment, where: Condition = true): Fragment {
    return fragment`(select ${value} from ${fragment.id(name)} where id = pylon_line.id and ${toWhere(where)})`;
  }

  private numberOf(entity: Entity): Fragment {
    return fragment.lit(this.entities.indexOf(entity));
  }

  /** On Postgres the default collation yields to a column's own, so each table's index serves, whoever made it. */
  private asId(text: Fragment): Fragment {
    return this.dialect === "postgres" ? fragment`${text} collate "default"` : text;
  }
}
