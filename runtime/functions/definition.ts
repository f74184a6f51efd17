import type { AuthContext } from "../auth/context.js";
import type { Row, Value } from "../entities/entity.js";

/** What an argument must look like. It is plain data, so that validators made by Pylon's own package work too. */
export interface Validator {
  type: string;
  optional?: boolean;
  /** For `id`: the entity that it points at. */
  table?: string;
  /** For `array`. */
  items?: Validator;
  /** For `object`. */
  fields?: Record<string, Validator>;
  /** For `union`. */
  variants?: Validator[];
  /** For `literal`. */
  value?: unknown;
}

/** The default export of a file in `functions/`. */
export interface FunctionDefinition {
  type: "query" | "mutation" | "action";
  args?: Record<string, Validator>;
  handler(ctx: QueryCtx | MutationCtx | ActionCtx, args: Record<string, unknown>): unknown;
  /** Keeps the function off HTTP: only other functions can call it. */
  internal?: boolean;
  /** Who may call it over HTTP: anyone (the default), a guest or user, a user, or the admin token alone. */
  auth?: "public" | "guest" | "user" | "admin";
}

/**
 * The app's row types, by entity name. Add to it, and `ctx.db` is typed; any other name gives a plain `Row`.
 *
 * @example
 * declare module "pylon-api-keys/functions" {
 *   interface Entities { Project: { id: string; orgId: string; name: string } }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented.
export interface Entities {}

type EntityName = (keyof Entities & string) | (string & {});
type RowOf<Name> = Name extends keyof Entities ? Entities[Name] : Row;
type FieldOf<Name> = keyof RowOf<Name> & string;
type Input = Value | Date;
type Changes<Name> = Name extends keyof Entities
  ? {
      [Field in Exclude<FieldOf<Name>, "id">]?: RowOf<Name>[Field] | (string extends RowOf<Name>[Field] ? Date : never);
    }
  : Record<string, Input | undefined>;

interface Operators {
  not?: Input;
  gt?: Input;
  gte?: Input;
  lt?: Input;
  lte?: Input;
  like?: string;
  in?: readonly Input[];
}

type FieldTest = Input | Operators | { [Name in keyof Operators as `$${Name}`]: Operators[Name] };
type Order = Record<string, "asc" | "desc">;

/**
 * Which rows a query returns: tests of fields, either flat or under `where`.
 *
 * @example
 * await ctx.db.query("Payment", { amountCents: { $gt: 0 }, $order: { paidAt: "desc" }, $limit: 10 });
 * await ctx.db.query("Payment", { where: { paidAt: { lt: new Date() } } });
 */
export interface Filter {
  where?: Record<string, FieldTest>;
  $order?: Order;
  $limit?: number;
  $offset?: number;
  [field: string]: FieldTest | Record<string, FieldTest> | undefined;
}

/**
 * Reads rows. Policies and scopes do not apply here.
 *
 * @example
 * const project = await ctx.db.get("Project", args.projectId);
 */
export interface DbReader {
  get<Name extends EntityName>(entity: Name, id: string): Promise<RowOf<Name> | null>;
  list<Name extends EntityName>(entity: Name): Promise<RowOf<Name>[]>;
  /** The first row whose field has this value. */
  lookup<Name extends EntityName>(entity: Name, field: FieldOf<Name>, value: Input): Promise<RowOf<Name> | null>;
  query<Name extends EntityName>(entity: Name, filter?: Filter): Promise<RowOf<Name>[]>;
  paginate<Name extends EntityName>(
    entity: Name,
    options: { cursor?: string | null; numItems: number },
  ): Promise<{ page: RowOf<Name>[]; nextCursor: string | null; isDone: boolean }>;
}

/**
 * Reads and writes rows, inside the mutation's transaction.
 *
 * @example
 * const id = await ctx.db.insert("Project", { orgId: ctx.auth.tenantId, name: "Website" });
 */
export interface DbWriter extends DbReader {
  /** Resolves to the new row's id. */
  insert<Name extends EntityName>(entity: Name, fields: Changes<Name>): Promise<string>;
  /** Resolves to whether the row was there. */
  update<Name extends EntityName>(entity: Name, id: string, changes: Changes<Name>): Promise<boolean>;
  /** Resolves to whether the row was there. */
  delete(entity: EntityName, id: string): Promise<boolean>;
}

/** The caller. The organization role `admin` does not satisfy `hasRole("admin")`: test `orgRole` for that. */
export interface FunctionAuth extends AuthContext {
  hasRole(role: string): boolean;
  hasAnyRole(...roles: string[]): boolean;
}

/**
 * Calls a function later.
 *
 * @example
 * await ctx.scheduler.runAfter(60_000, "sendReceipt", { paymentId });
 */
export interface Scheduler {
  /** Resolves to an id for `cancel`. */
  runAfter(delayMs: number, name: string, args?: Record<string, unknown>): Promise<string>;
  /** A number is Unix milliseconds. */
  runAt(time: number | Date, name: string, args?: Record<string, unknown>): Promise<string>;
  /** Does nothing if the call has run, or is another customer's. An action that has begun goes on. */
  cancel(id: string): Promise<void>;
}

interface BaseCtx<Auth> {
  auth: Auth;
  env: Readonly<Record<string, string | undefined>>;
  /** An error to throw. It answers 400 with this code: 401 for `UNAUTHENTICATED`, 403 for `FORBIDDEN`. */
  error(code: string, message: string): Error;
}

export interface QueryCtx<Auth = FunctionAuth> extends BaseCtx<Auth> {
  db: DbReader;
  /** `db` without the limits that the caller's credential puts on it. */
  unsafeDb: DbReader;
}

export interface MutationCtx<Auth = FunctionAuth> extends BaseCtx<Auth> {
  db: DbWriter;
  /** `db` without the limits that the caller's credential puts on it. */
  unsafeDb: DbWriter;
  scheduler: Scheduler;
}

export interface ActionCtx<Auth = FunctionAuth> extends BaseCtx<Auth> {
  runQuery<Result = unknown>(name: string, args?: Record<string, unknown>): Promise<Result>;
  runMutation<Result = unknown>(name: string, args?: Record<string, unknown>): Promise<Result>;
  scheduler: Scheduler;
}
