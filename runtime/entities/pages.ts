import { sql as fragment } from "kysely";
import type { Condition } from "../db/condition.js";
import type { RawRow } from "../db/driver.js";
import type { Sql } from "../db/sql.js";
import { toWhere } from "../db/where.js";
import { columnOf, valueTypeOf } from "../policy/columns.js";
import type { Entity, Row } from "./entity.js";
import { decodeRow } from "./values.js";

/** The most text that one read of a page takes from the database, unless its first row alone has more. */
const PAGE_BUDGET_BYTES = 4 * 1024 * 1024;

export interface PageRequest {
  where: Condition;
  limit: number;
  offset?: number;
}

export interface Page {
  /** In id order, without hashes. Fewer than were asked for if they are large, but never none while some are left. */
  rows: Row[];
  hasMore: boolean;
}

/** Both databases know a value's length without reading it, so rows past the budget are never loaded. */
export async function readPage(sql: Sql, entity: Entity, { where, limit, offset = 0 }: PageRequest): Promise<Page> {
  const table = fragment.id(entity.name);
  const names = [...entity.fields.values()].filter(({ secret }) => !secret).map(({ name }) => name);
  const lengths = names
    .filter((name) => valueTypeOf(columnOf(entity, name)) === "string")
    .map((name) => fragment` + coalesce(octet_length(${fragment.id(name)}), 0)`);
  const columns = ["id", ...names].map((name) => fragment.id(entity.name, name));
  // No field's name starts with an underscore.
  const { rows } = await fragment<RawRow>`
    select ${fragment.join(columns)}, _is_last from (
      select id as _id, row_number() over earlier as _place, sum(bytes) over earlier as _bytes,
        lead(id) over earlier is null as _is_last
      from (
        select id, cast(0 as bigint)${fragment.join(lengths, fragment``)} as bytes from ${table}
        where ${toWhere(where)} order by id limit ${limit + 1} offset ${offset}
      ) pylon_sizes window earlier as (order by id rows unbounded preceding)
    ) pylon_page cross join ${table}
    where ${table}.id = _id and _place <= ${limit} and (_place = 1 or _bytes <= ${fragment.lit(PAGE_BUDGET_BYTES)})
    order by _id`.execute(sql);
  const hasMore = rows.length > 0 && !rows.at(-1)?._is_last;
  return { rows: rows.map(({ _is_last, ...raw }) => decodeRow(entity, raw)), hasMore };
}
