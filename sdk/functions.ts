import type { KeyOperations } from "../plugins/api_keys/service/api.js";
import type * as host from "../runtime/functions/definition.js";
import type { InferFields, Validators } from "./validators.js";

export type { Row } from "../runtime/entities/entity.js";
export type { DbReader, DbWriter, Entities, Filter, Scheduler, Validator } from "../runtime/functions/definition.js";
export { type Infer, v } from "./validators.js";

/**
 * The app's scopes, as keys. `pylon-keys codegen` fills it; while it is empty, any string is a scope.
 *
 * @example
 * declare module "pylon-api-keys/functions" {
 *   interface Scopes { "orders:read": true }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented.
export interface Scopes {}

/**
 * One of the app's scopes.
 *
 * @example
 * const needed: Scope[] = ["entity:Project:read", "fn:deploy"];
 */
export type Scope = [keyof Scopes] extends [never] ? string : keyof Scopes & string;

/**
 * The caller, with what the `api_keys` plugin adds.
 *
 * @example
 * if (!ctx.auth.hasAnyRole("owner", "editor")) throw ctx.error("FORBIDDEN", "Ask an owner or editor.");
 */
export interface FunctionAuth extends host.FunctionAuth {
  /** The key that made this call, or null for any other caller. */
  readonly apiKey: { id: string; scopes: readonly string[] } | null;
  /** Whether the key holds a scope. For a user's session: whether a `*` key of theirs would. */
  hasScope(scope: Scope | `${Scope}@${string}`): boolean;
}

interface WithKeys {
  /** Manages keys as the caller. In a mutation it is part of the transaction. */
  keys: KeyOperations<Scope>;
}

/** What a query's handler is given. */
export type QueryCtx = host.QueryCtx<FunctionAuth> & WithKeys;
/** What a mutation's handler is given. */
export type MutationCtx = host.MutationCtx<FunctionAuth> & WithKeys;
/** What an action's handler is given. */
export type ActionCtx = host.ActionCtx<FunctionAuth> & WithKeys;

interface Definition<Ctx, Args extends Validators, Result> {
  /** Left out, the handler gets whatever object the caller sent. */
  args?: Args;
  /** Keeps the function off HTTP: only other functions can call it. */
  internal?: boolean;
  /** Who may call it over HTTP: anyone (the default), a guest or user, a user, or the admin token alone. */
  auth?: host.FunctionDefinition["auth"];
  handler(ctx: Ctx, args: InferFields<Args>): Result | Promise<Result>;
}

/**
 * Defines a function that reads the database and cannot write to it.
 *
 * @example
 * export default query({
 *   args: {},
 *   handler: (ctx) => ctx.db.query("Project", { orgId: ctx.auth.tenantId }),
 * });
 */
export function query<Args extends Validators, Result>(
  definition: Definition<QueryCtx, Args, Result>,
): Definition<QueryCtx, Args, Result> & { type: "query" } {
  return { ...definition, type: "query" };
}

/**
 * Defines a function that runs as one transaction: if it throws, nothing is written.
 *
 * @example
 * export default mutation({
 *   args: { name: v.string() },
 *   handler: (ctx, { name }) => ctx.db.insert("Project", { orgId: ctx.auth.tenantId, name }),
 * });
 */
export function mutation<Args extends Validators, Result>(
  definition: Definition<MutationCtx, Args, Result>,
): Definition<MutationCtx, Args, Result> & { type: "mutation" } {
  return { ...definition, type: "mutation" };
}

/**
 * Defines a function for slow work and other services. It reaches the database through queries and mutations.
 *
 * @example
 * export default action({
 *   args: { projectId: v.id("Project") },
 *   async handler(ctx, { projectId }) {
 *     const build = await fetch(`${ctx.env.BUILDER_URL}/builds`, { method: "POST" });
 *     return ctx.runMutation("recordBuild", { projectId, ok: build.ok });
 *   },
 * });
 */
export function action<Args extends Validators, Result>(
  definition: Definition<ActionCtx, Args, Result>,
): Definition<ActionCtx, Args, Result> & { type: "action" } {
  return { ...definition, type: "action" };
}
