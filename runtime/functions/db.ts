import { type Caller, customerOf } from "../auth/caller.js";
import type { Condition } from "../db/condition.js";
import type { Transaction } from "../db/transaction.js";
import type { Entity, Operation, Row } from "../entities/entity.js";
import type { RowAccess } from "../entities/gate.js";
import { type Page, readPage } from "../entities/pages.js";
import type { Selection, Values, WriteContext } from "../entities/store.js";
import { entityNamed, withoutSecrets } from "../entities/values.js";
import { enforce, invalid, PylonError } from "../errors.js";
import type { Host } from "../plugin.js";
import { isRecord } from "../records.js";
import { FilterReader, readCount } from "./filter.js";

export interface DbScope {
  caller: Caller;
  /** Absent in a query, which cannot write. */
  tx: Transaction | undefined;
  /** `ctx.unsafeDb`: hashes are shown and no constraint applies. */
  unsafe: boolean;
}

function asValues(entity: Entity, input: unknown): Values {
  if (isRecord(input)) return input;
  throw invalid(`The fields of a ${entity.name} must be given as an object.`);
}

/** Builds `ctx.db`. The arguments come from app code, which may be untyped, so they are checked here. */
export function createFunctionDb(host: Host, { caller, tx, unsafe }: DbScope): Record<string, unknown> {
  const { model, store, gate } = host;
  const sql = tx?.sql ?? host.db.sqlFor(customerOf(caller.auth));
  const accessTo = (entity: Entity, operation: Operation): RowAccess => ({
    caller,
    entity,
    operation,
    via: "function",
  });
  const inTurn = <Result>(run: () => Promise<Result>): Promise<Result> => (tx ? tx.inTurn(run) : run());

  /** A row outside the caller's reach is treated as missing. */
  async function reachable(access: RowAccess, selection: Selection): Promise<Row[]> {
    const where = unsafe ? selection.where : await gate.reachNow(sql, access, selection.where);
    return store.select(sql, access.entity, { ...selection, where });
  }

  async function read(name: string, select: (filters: FilterReader) => Selection): Promise<Row[]> {
    const entity = entityNamed(model, name);
    const selection = select(new FilterReader(entity, unsafe));
    const rows = await inTurn(() => reachable(accessTo(entity, "read"), selection));
    return unsafe ? rows : rows.map((row) => withoutSecrets(entity, row));
  }

  async function pageOf(entity: Entity, where: Condition, limit: number): Promise<Page> {
    if (!unsafe)
      return readPage(sql, entity, {
        where: await gate.reachNow(sql, accessTo(entity, "read"), where),
        limit,
      });
    const rows = await store.select(sql, entity, { where, limit: limit + 1 });
    return { rows: rows.slice(0, limit), hasMore: rows.length > limit };
  }

  async function lookup(name: string, field: string, value: unknown): Promise<Row | null> {
    return (await read(name, (filters) => ({ where: filters.equality(field, value), limit: 1 })))[0] ?? null;
  }

  async function write<Result>(
    name: string,
    operation: Operation,
    run: (context: WriteContext, access: RowAccess) => Promise<Result>,
  ): Promise<Result> {
    if (!tx) throw new PylonError("NOT_SUPPORTED", `A query cannot ${operation} rows. Make the function a mutation.`);
    const access = accessTo(entityNamed(model, name), operation);
    if (!unsafe) enforce(gate.checkProtection(access));
    const check = unsafe ? undefined : gate.writeCheck(sql, access);
    return tx.step(() => run({ tx, caller, check, unconstrained: unsafe }, access));
  }

  async function target(access: RowAccess, id: unknown): Promise<Row | undefined> {
    return (await reachable(access, { where: new FilterReader(access.entity, false).equality("id", id) }))[0];
  }

  return {
    get: (name: string, id: unknown) => lookup(name, "id", id),
    lookup,
    list: (name: string) => read(name, () => ({})),
    query: (name: string, filter: unknown = {}) => read(name, (filters) => filters.read(filter)),

    async paginate(name: string, options?: { cursor?: unknown; numItems?: unknown }): Promise<unknown> {
      const size = readCount("numItems", options?.numItems, 1);
      const after = options?.cursor ? { id: { $gt: options.cursor } } : {};
      const entity = entityNamed(model, name);
      const { where = true } = new FilterReader(entity, unsafe).read(after);
      const { rows, hasMore } = await inTurn(() => pageOf(entity, where, size));
      return { page: rows, nextCursor: hasMore ? (rows.at(-1) as Row).id : null, isDone: !hasMore };
    },

    insert: (name: string, values: unknown) =>
      write(
        name,
        "insert",
        async (context, { entity }) => (await store.insert(context, entity, asValues(entity, values))).id,
      ),

    update: (name: string, id: unknown, values: unknown) =>
      write(name, "update", async (context, access) => {
        const row = await target(access, id);
        if (row) await store.update(context, access.entity, row, asValues(access.entity, values));
        return row !== undefined;
      }),

    delete: (name: string, id: unknown) =>
      write(name, "delete", async (context, access) => {
        const row = await target(access, id);
        if (row) await store.delete(context, access.entity, row);
        return row !== undefined;
      }),
  };
}
