import type { UnderlyingSource } from "node:stream/web";
import { schemas } from "../../schema/generated/host.js";
import { type Caller, customerOf } from "../auth/caller.js";
import { currentCaller } from "../auth/recheck.js";
import type { Condition } from "../db/condition.js";
import { enforce } from "../errors.js";
import { type Route, type RouteRequest, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import { describeFailure } from "../redact.js";
import type { Row } from "./entity.js";
import type { RowAccess } from "./gate.js";
import { type Page, readPage } from "./pages.js";
import { entityNamed } from "./values.js";

const DEFAULT_PAGE = 100;

const LISTING: Route["access"] = { demand: ({ entity }) => ({ scope: `entity:${entity}:read`, listing: true }) };

function after(id: string | undefined): Condition {
  return !id || { field: "id", is: ">", value: id };
}

export function listRoutes({ model, db, gate, log }: Host): Route[] {
  async function read(caller: Caller, name: string, from: Condition, limit: number, offset = 0): Promise<Page> {
    const access: RowAccess = { caller, entity: entityNamed(model, name), operation: "read", via: "route" };
    enforce(gate.checkProtection(access));
    const sql = db.sqlFor(customerOf(caller.auth));
    const where = await gate.reachNow(sql, access, from);
    if (where === false) enforce(gate.checkAnyRow(access));
    return readPage(sql, access.entity, { where, limit, offset });
  }

  /**
   * A client that pages by offset takes a short page for the last, so a page over the byte budget is sent whole, a
   * piece at a time. The client sets the pace, so each piece is read as the caller stands then.
   */
  function streamPage({ caller, params }: RouteRequest, first: Page, limit: number, offset: number): Response {
    let page = first;
    let count = 0;
    let lastId: string | undefined;
    async function nextPiece(): Promise<{ text: string; isLast: boolean }> {
      if (count > 0)
        page = await read(await currentCaller(caller), params.entity as string, after(lastId), limit - count);
      const { rows, hasMore } = page;
      const text = `${count === 0 ? '{"data":[' : rows.length > 0 ? "," : ""}${JSON.stringify(rows).slice(1, -1)}`;
      count += rows.length;
      lastId = rows.splice(0).at(-1)?.id;
      const isLast = !hasMore || count === limit;
      return { text: isLast ? `${text}],${JSON.stringify({ count, offset, limit }).slice(1)}` : text, isLast };
    }
    const source: UnderlyingSource<Uint8Array> = {
      async pull(stream): Promise<void> {
        const { text, isLast } = await nextPiece().catch((failure: unknown) => {
          log.warn({ error: describeFailure(failure) }, "a list was cut off");
          throw failure;
        });
        stream.enqueue(Buffer.from(text));
        if (isLast) stream.close();
      },
    };
    const headers = { "Content-Type": "application/json" };
    return new Response(new ReadableStream(source, { highWaterMark: 0 }), { headers });
  }

  return [
    route({
      method: "GET",
      path: "/api/entities/:entity",
      summary: "List the rows that the caller may read",
      access: LISTING,
      query: schemas.OffsetQuery,
      response: schemas.RowPage,
      async handle(request) {
        const { limit = DEFAULT_PAGE, offset = 0 } = request.query;
        const page = await read(request.caller, request.params.entity as string, true, limit, offset);
        if (page.hasMore && page.rows.length < limit) return streamPage(request, page, limit, offset);
        return { data: page.rows, count: page.rows.length, offset, limit };
      },
    }),
    route({
      method: "GET",
      path: "/api/entities/:entity/cursor",
      summary: "Page through the rows that the caller may read",
      access: LISTING,
      query: schemas.CursorQuery,
      response: schemas.RowCursorPage,
      async handle({ caller, params, query }) {
        const { limit = DEFAULT_PAGE } = query;
        const { rows, hasMore } = await read(caller, params.entity as string, after(query.after), limit);
        return { data: rows, next_cursor: hasMore ? (rows.at(-1) as Row).id : null, has_more: hasMore };
      },
    }),
  ];
}
