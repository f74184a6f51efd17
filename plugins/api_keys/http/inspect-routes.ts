import { customerOf, type Database, paged, type Route, type RouteRequest, route } from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { describeExpiry } from "../manage/expiry.js";
import { listEvents } from "../manage/inspect/events.js";
import { explainKey } from "../manage/inspect/explain.js";
import { getKey, listKeys } from "../manage/inspect/list.js";
import { grantableScopes } from "../manage/inspect/scopes.js";
import { reportUsage } from "../manage/inspect/usage.js";
import { actorIn, depsIn, keyIdIn } from "./request.js";

/** The routes that change nothing. Those with a fixed path come before `:id`, which would match them too. */
export function inspectRoutes(deps: ManageDependencies, db: Database): Route[] {
  const inTurn = (request: RouteRequest): ManageDependencies => ({
    ...depsIn(deps, request),
    sql: db.sqlFor(customerOf(request.caller.auth)),
  });
  return [
    route({
      method: "GET",
      path: "/api/keys",
      summary: "List keys, newest first",
      access: "user",
      query: schemas.ListKeysQuery,
      response: schemas.KeyList,
      handle: async (request) => paged(request, await listKeys(inTurn(request), actorIn(request), request.query)),
    }),
    route({
      method: "GET",
      path: "/api/keys/scopes",
      summary: "List the scopes that the caller can grant",
      access: "user",
      query: schemas.ScopesQuery,
      response: schemas.ScopeList,
      handle: (request) => grantableScopes(inTurn(request), actorIn(request), request.query),
    }),
    route({
      method: "GET",
      path: "/api/keys/expiry",
      summary: "Give the default and the latest expiry of a new, edited or rotated key",
      access: "user",
      query: schemas.ExpiryQuery,
      response: schemas.KeyExpiry,
      handle: (request) => describeExpiry(inTurn(request), actorIn(request), request.query),
    }),
    route({
      method: "GET",
      path: "/api/keys/events",
      summary: "List events, newest first",
      access: "user",
      query: schemas.EventsQuery,
      response: schemas.EventList,
      handle: async (request) => paged(request, await listEvents(inTurn(request), actorIn(request), request.query)),
    }),
    route({
      method: "GET",
      path: "/api/keys/:id",
      summary: "Get a key's record",
      access: "user",
      response: schemas.KeyRecord,
      handle: (request) => getKey(inTurn(request), actorIn(request), keyIdIn(request)),
    }),
    route({
      method: "GET",
      path: "/api/keys/:id/events",
      summary: "List a key's events, newest first",
      access: "user",
      query: schemas.KeyEventsQuery,
      response: schemas.EventList,
      handle: async (request) =>
        paged(
          request,
          await listEvents(inTurn(request), actorIn(request), { ...request.query, keyId: keyIdIn(request) }),
        ),
    }),
    route({
      method: "GET",
      path: "/api/keys/:id/usage",
      summary: "Report a key's usage",
      access: "user",
      query: schemas.UsageQuery,
      response: schemas.KeyUsage,
      handle: (request) => reportUsage(inTurn(request), actorIn(request), keyIdIn(request), request.query),
    }),
    route({
      method: "POST",
      path: "/api/keys/:id/explain",
      summary: "Say whether a key would be allowed, and which check decides",
      access: "user",
      body: schemas.ExplainRequest,
      response: schemas.Explanation,
      handle: (request) => explainKey(inTurn(request), actorIn(request), keyIdIn(request), request.body),
    }),
  ];
}
