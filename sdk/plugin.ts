// `pylon-api-keys/plugin`: what a third party's plugin imports. Whatever is exported here can never change.
export { sql } from "kysely";
export type { Caller } from "../runtime/auth/caller.js";
export type { Entity, Row } from "../runtime/entities/entity.js";
export type { RowAccess, RowConstraint } from "../runtime/entities/gate.js";
export type { WriteHooks } from "../runtime/entities/store.js";
export { type Denial, denial, PylonError } from "../runtime/errors.js";
export { type Incoming, type Route, type RouteRequest, route } from "../runtime/http/route.js";
export type { FunctionCall, Host, Plugin, PluginParts, Storage } from "../runtime/plugin.js";
