import { schemas } from "../../schema/generated/host.js";
import type { Caller, Demand } from "../auth/caller.js";
import { customerOf } from "../auth/caller.js";
import { writeAs } from "../auth/write-as.js";
import type { Sql } from "../db/sql.js";
import type { Transaction } from "../db/transaction.js";
import { enforce, invalid, PylonError } from "../errors.js";
import { type Params, type Route, type RouteRequest, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import type { Operation, Row } from "./entity.js";
import type { RowAccess } from "./gate.js";
import { listRoutes } from "./list-routes.js";
import type { WriteContext } from "./store.js";
import { entityNamed, withoutSecrets } from "./values.js";

function demand(verb: "read" | "write" | "delete"): (params: Params) => Demand {
  return ({ entity, id }) => ({ scope: `entity:${entity}:${verb}`, resource: id, listing: false });
}

/** Whether a write can end or lower someone's access. Each that can is one that only the admin token may make. */
function takesAuthorityAway({ entity, operation }: RowAccess, fields: string[]): boolean {
  if (operation === "insert" || !entity.protection) return false;
  return entity.protection.adminOnly.includes(operation) || fields.some((name) => entity.fields.get(name)?.locked);
}

export function entityRoutes(host: Host): Route[] {
  const { model, db, store, gate } = host;

  function open({ caller, params }: RouteRequest, operation: Operation): RowAccess {
    const access: RowAccess = { caller, entity: entityNamed(model, params.entity as string), operation, via: "route" };
    enforce(gate.checkProtection(access));
    return access;
  }

  async function storedRow(sql: Sql, access: RowAccess, { id }: Params): Promise<Row> {
    const row = await store.get(sql, access.entity, id as string);
    if (!row) throw new PylonError("NOT_FOUND", `No ${access.entity.name} has that id.`);
    enforce(await gate.checkStored(sql, access, row));
    return row;
  }

  /** `work` acts as the caller stands once the transaction has its turn, which may be less than when they asked. */
  function write<Result>(
    asked: RowAccess,
    fields: string[],
    work: (context: WriteContext, access: RowAccess) => Promise<Result>,
  ): Promise<Result> {
    const run = (tx: Transaction, caller: Caller): Promise<Result> => {
      const access = { ...asked, caller };
      return work({ tx, caller, check: gate.writeCheck(tx.sql, access) }, access);
    };
    return writeAs(host, asked.caller, run, { isUrgent: takesAuthorityAway(asked, fields) });
  }

  return [
    ...listRoutes(host),
    route({
      method: "GET",
      path: "/api/entities/:entity/:id",
      summary: "Get a row",
      access: { demand: demand("read") },
      response: schemas.EntityRow,
      async handle(request) {
        const access = open(request, "read");
        return withoutSecrets(
          access.entity,
          await storedRow(db.sqlFor(customerOf(access.caller.auth)), access, request.params),
        );
      },
    }),
    route({
      method: "POST",
      path: "/api/entities/:entity",
      summary: "Create a row",
      access: { demand: demand("write") },
      body: schemas.RowValues,
      status: 201,
      response: schemas.Created,
      async handle(request) {
        const asked = open(request, "insert");
        enforce(gate.checkAnyRow(asked));
        // A chosen id could take over the references to a deleted row.
        if ("id" in request.body && !asked.caller.auth.isAdmin) throw invalid('The server chooses "id". Leave it out.');
        const { id } = await write(asked, [], (context, { entity }) => store.insert(context, entity, request.body));
        return { id };
      },
    }),
    route({
      method: "PATCH",
      path: "/api/entities/:entity/:id",
      summary: "Change fields of a row",
      access: { demand: demand("write") },
      body: schemas.RowValues,
      response: schemas.Updated,
      async handle(request) {
        const asked = open(request, "update");
        const fields = Object.keys(request.body);
        // Naming a locked field is refused even if its value stands, or the answer would tell what it holds.
        enforce(gate.checkProtection(asked, fields));
        await write(asked, fields, async (context, access) => {
          const row = await storedRow(context.tx.sql, access, request.params);
          await store.update(context, access.entity, row, request.body);
        });
        return { updated: true as const };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/entities/:entity/:id",
      summary: "Delete a row",
      access: { demand: demand("delete") },
      response: schemas.Deleted,
      async handle(request) {
        await write(open(request, "delete"), [], async ({ tx, caller }, access) => {
          const row = await storedRow(tx.sql, access, request.params);
          await store.delete({ tx, caller }, access.entity, row);
        });
        return { deleted: true as const };
      },
    }),
  ];
}
