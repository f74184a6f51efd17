import { sql as fragment } from "kysely";
import type { Applicant } from "../auth/applicant.js";
import { type Caller, customerOf } from "../auth/caller.js";
import type { Cleanups } from "../db/cleanups.js";
import { type Condition, equals } from "../db/condition.js";
import type { Sql } from "../db/sql.js";
import type { Transaction } from "../db/transaction.js";
import { toWhere } from "../db/where.js";
import { invalid } from "../errors.js";
import { newId } from "../ids.js";
import type { DeferredCleanups, OnBatch } from "../jobs/deferred-cleanups.js";
import type { Entity, Row } from "./entity.js";
import { decodeRow, toStoredValues } from "./values.js";

export type Values = Record<string, unknown>;

export interface Selection {
  where?: Condition;
  /** Ties, and a selection with no order, go by id. */
  order?: { field: string; direction: "asc" | "desc" }[];
  limit?: number;
  offset?: number;
}

/** What a written row starts from: the row that it replaces, or nothing but an id. */
export type RowOrigin = { previous: Row } | { isIdChosen: boolean };

export interface WriteContext {
  tx: Transaction;
  caller: Caller;
  /** A row that the host or a plugin makes, which need not have the app's required fields. */
  byHost?: boolean;
  /** A write through `ctx.unsafeDb`, which a hook should not hold to the caller's reach. */
  unconstrained?: boolean;
  /** For a new user that a way of signing in makes. */
  applicant?: Applicant;
  /** Sees the row as it would be stored, and throws to refuse it. */
  check?(row: Row, changedFields: string[], origin: RowOrigin): void | Promise<void>;
}

interface Write extends Omit<WriteContext, "check"> {
  entity: Entity;
}

/** Run inside the write's transaction. A hook refuses by throwing; a `before` hook may change `values`. */
export interface WriteHooks {
  beforeInsert?(write: Write & { values: Values }): void | Promise<void>;
  afterInsert?(write: Write & { row: Row }): void | Promise<void>;
  beforeUpdate?(write: Write & { row: Row; values: Values }): void | Promise<void>;
  afterUpdate?(write: Write & { row: Row; previous: Row }): void | Promise<void>;
  beforeDelete?(write: Write & { row: Row }): void | Promise<void>;
  /** Where the row has too many dependents for one transaction, `onBatch` adds a listener for the later ones. */
  afterDelete?(write: Write & { row: Row; onBatch(listener: OnBatch): void }): void | Promise<void>;
}

const LONGEST_ID = 200;

function refuseMissing(entity: Entity, row: Row, names: Iterable<string>): void {
  for (const name of names) {
    if (row[name] === null && entity.fields.get(name)?.required) {
      throw invalid(`${entity.name}.${name} is required. Give it a value.`);
    }
  }
}

/** Measures text as it came, before padding is taken out of it. A value that stands already is let be. */
function refuseLong(entity: Entity, values: Values, stored: Values, previous?: Row): void {
  for (const [name, value] of Object.entries(stored)) {
    const most = entity.fields.get(name)?.maxLength;
    const text = typeof values[name] === "string" ? values[name] : value;
    if (most === undefined || typeof text !== "string" || text === previous?.[name]) continue;
    if (text.length > most && [...text].length > most) {
      throw invalid(`${entity.name}.${name} must have at most ${most} characters.`);
    }
  }
}

/** Entity rows, typed and hooked. Rows come back whole, hashes included, and no access rule applies here. */
export class Store {
  constructor(
    private readonly plugins: readonly { hooks?: WriteHooks }[],
    private readonly cleanups: Cleanups,
    private readonly deferred: DeferredCleanups,
  ) {}

  async select(sql: Sql, entity: Entity, { where = true, order = [], limit, offset }: Selection): Promise<Row[]> {
    let query = sql
      .selectFrom(entity.name)
      .select(["id", ...entity.fields.keys()])
      .where(toWhere(where));
    for (const { field, direction } of order) {
      // The two databases put nulls at opposite ends unless told.
      const nulls = field === "id" ? "" : direction === "asc" ? " nulls first" : " nulls last";
      query = query.orderBy(fragment`${fragment.id(field)} ${fragment.raw(direction + nulls)}`);
    }
    if (!order.some(({ field }) => field === "id")) query = query.orderBy("id");
    if (limit !== undefined || offset) query = query.limit(limit ?? Number.MAX_SAFE_INTEGER).offset(offset ?? 0);
    return (await query.execute()).map((raw) => decodeRow(entity, raw));
  }

  async find(sql: Sql, entity: Entity, where: Condition): Promise<Row | undefined> {
    return (await this.select(sql, entity, { where, limit: 1 }))[0];
  }

  get(sql: Sql, entity: Entity, id: string): Promise<Row | undefined> {
    return this.find(sql, entity, equals("id", id));
  }

  async insert({ check, ...context }: WriteContext, entity: Entity, input: Values): Promise<Row> {
    const write = { ...context, entity };
    const values = { ...input };
    for (const { hooks } of this.plugins) await hooks?.beforeInsert?.({ ...write, values });
    const { id, ...given } = toStoredValues(entity, values);
    refuseLong(entity, values, given);
    if (typeof id === "string" && (id === "" || id.length > LONGEST_ID)) {
      throw invalid(`${entity.name}.id must have 1 to ${LONGEST_ID} characters.`);
    }
    const empty = Object.fromEntries([...entity.fields.keys()].map((name) => [name, null]));
    const row: Row = { id: (id as string | null) ?? newId(entity.idPrefix), ...empty, ...given };
    if (!context.byHost) refuseMissing(entity, row, entity.fields.keys());
    await check?.(row, Object.keys(given), { isIdChosen: typeof id === "string" });
    await this.deferred.finishBeforeInsert(context.tx, entity.name, row);
    await context.tx.sql.insertInto(entity.name).values(row).execute();
    for (const { hooks } of this.plugins) await hooks?.afterInsert?.({ ...write, row });
    return row;
  }

  /** Writes only the columns that change, so that it cannot undo another request's work on the same row. */
  async update({ check, ...context }: WriteContext, entity: Entity, previous: Row, input: Values): Promise<Row> {
    const write = { ...context, entity };
    const values = { ...input };
    for (const { hooks } of this.plugins) await hooks?.beforeUpdate?.({ ...write, row: previous, values });
    const given = toStoredValues(entity, values);
    refuseLong(entity, values, given, previous);
    const row: Row = { ...previous, ...given };
    if (row.id !== previous.id) throw invalid(`${entity.name}.id cannot change. Leave it out.`);
    // A hash always counts as changed: an answer that depended on its value would let a caller guess at it.
    const changed = Object.keys(given).filter(
      (name) => given[name] !== previous[name] || entity.fields.get(name)?.secret,
    );
    if (!context.byHost) refuseMissing(entity, row, changed);
    await check?.(row, changed, { previous });
    if (changed.length === 0) return row;
    const changes = Object.fromEntries(changed.map((name) => [name, row[name]]));
    await context.tx.sql.updateTable(entity.name).set(changes).where("id", "=", row.id).execute();
    await this.cleanups.run(context.tx, entity.name, previous, { changed });
    for (const { hooks } of this.plugins) await hooks?.afterUpdate?.({ ...write, row, previous });
    return row;
  }

  async delete(context: Omit<WriteContext, "check">, entity: Entity, row: Row): Promise<void> {
    const write = { ...context, entity, row };
    for (const { hooks } of this.plugins) await hooks?.beforeDelete?.(write);
    const listeners: OnBatch[] = [];
    const removal = { table: entity.name, old: row, customer: customerOf(context.caller.auth) };
    const isDeferred = await this.deferred.defer(context.tx, removal, async (...batch) => {
      for (const listener of listeners) await listener(...batch);
    });
    await context.tx.sql.deleteFrom(entity.name).where("id", "=", row.id).execute();
    await this.cleanups.run(context.tx, entity.name, row, { isDeferred });
    const onBatch = (listener: OnBatch): void => void listeners.push(listener);
    for (const { hooks } of this.plugins) await hooks?.afterDelete?.({ ...write, onBatch });
  }
}
