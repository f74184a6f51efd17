import type { Caller } from "../auth/caller.js";
import { allOf } from "../db/condition.js";
import type { Transaction } from "../db/transaction.js";
import type { RowAccess } from "../entities/gate.js";
import type { Entity, Operation, Row } from "../entities/model.js";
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

/** Builds `ctx.db`. Its types are in definition.ts; the arguments come from app code, and are checked here. */
export function createFunctionDb(host: Host, { caller, tx, unsafe }: DbScope): Record<string, unknown> {
  const { model, store, gate } = host;
  const sql = tx?.sql ?? host.db.sql;
  const accessTo = (entity: Entity, operation: Operation): RowAccess => ({
    caller,
    entity,
    operation,
    via: "function",
  });

  /** A row outside the caller's reach is treated as missing. */
  function reachable(access: RowAccess, selection: Selection): Promise<Row[]> {
    const where = allOf(selection.where ?? true, unsafe || gate.reach(access));
    return store.select(sql, access.entity, { ...selection, where });
  }

  async function read(name: string, select: (filters: FilterReader) => Selection): Promise<Row[]> {
    const entity = entityNamed(model, name);
    const selection = select(new FilterReader(entity, unsafe));
    const run = (): Promise<Row[]> => reachable(accessTo(entity, "read"), selection);
    const rows = await (tx ? tx.inTurn(run) : run());
    return unsafe ? rows : rows.map((row) => withoutSecrets(entity, row));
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
    const check = (row: Row, fields: string[]): void =>
      enforce(unsafe ? undefined : gate.checkRow(access, row, fields));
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
      const rows = await read(name, (filters) => filters.read({ ...after, $limit: size + 1 }));
      const page = rows.slice(0, size);
      const isDone = rows.length <= size;
      return { page, nextCursor: isDone ? null : (page.at(-1) as Row).id, isDone };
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
