import type { Schema } from "../../schema/schema.js";
import type { Caller, Demand } from "../auth/caller.js";

export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;
export const NAMED_ACCESS = ["open", "anyone", "visitor", "session", "user", "admin"] as const;

export type Params = Readonly<Record<string, string | undefined>>;

/**
 * Who may call a route.
 *
 * - `open`: everyone. Credentials are not read.
 * - `anyone`: everyone, though a credential that is sent must resolve.
 * - `visitor`: as `anyone`, but no delegated credential.
 * - `session`: the holder of a session, guests included.
 * - `user`: a signed-in user, or the admin token.
 * - `admin`: the admin token.
 * - `{ demand }`: as `anyone`, and a delegated credential must hold the scope.
 */
export type Access = (typeof NAMED_ACCESS)[number] | { demand(params: Params): Demand };

/** A request before anything is known about its sender. */
export interface Incoming {
  readonly raw: Request;
  readonly method: string;
  readonly path: string;
  /** The client's address, through as many proxies as are trusted. */
  readonly ip: string | undefined;
  /** `name` is in lower case. */
  header(name: string): string | undefined;
  /** Adds a header to the answer, be it a result or an error. */
  setHeader(name: string, value: string): void;
}

export interface RouteRequest<Body = unknown, Query = unknown> extends Incoming {
  readonly caller: Caller;
  readonly params: Params;
  readonly body: Body;
  readonly query: Query;
}

export interface Route<Body = unknown, Query = unknown, Result = unknown> {
  method: (typeof METHODS)[number] | "ALL";
  /** As in `/api/things/:id`. The first route that matches is taken. */
  path: string;
  summary: string;
  access: Access;
  /** For the OpenAPI document alone: the credentials that the handler takes, where that is fewer than `access` does. */
  credentials?: readonly ("delegated" | "session" | "admin")[] | undefined;
  /** The body and the query string are read only where a schema is given. */
  body?: Schema<Body>;
  query?: Schema<Query>;
  response?: Schema<Result>;
  /** Default: 200. */
  status?: number;
  /** Returns data to send as JSON, or a `Response`. Throws a `PylonError` to refuse. */
  handle(request: RouteRequest<Body, Query>): NoInfer<Result> | Response | Promise<NoInfer<Result> | Response>;
}

/**
 * Types a handler from its schemas.
 *
 * @example
 * route({ method: "GET", path: "/api/ping", summary: "Ping", access: "anyone", handle: () => ({ pong: true }) });
 */
export function route<Body, Query, Result>(definition: Route<Body, Query, Result>): Route {
  return definition as Route;
}
