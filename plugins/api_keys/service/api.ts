import type { Page } from "../../../runtime/plugin-kit.js";
import type { ImportResult } from "../../../schema/generated/key-import.js";
import type * as shapes from "../../../schema/generated/keys.js";
import type { TimeField } from "../manage/given-times.js";
import type { KeyImportOptions } from "../manage/import/import.js";
import type { FoundKey } from "../manage/inspect/find.js";
import type { KeyOrHeaders, VerifyOptions } from "../verify/options.js";
import type { Verification } from "../verify/result.js";

/** A request or a record, with the app's own types for its scopes and metadata. */
type Typed<Shape, Scope extends string, Metadata> = {
  [Field in keyof Shape]: Field extends "scopes"
    ? (Scope | `${Scope}@${string}` | "*" | `${string}:*` | `keys:${"rotate" | "verify"}`)[]
    : Field extends "metadata"
      ? Metadata | null
      : Shape[Field];
};

/** What a route takes, as code may give it: a time as a Date too, and `undefined` for a field that is left out. */
type Input<Shape> = {
  [Field in keyof Shape]:
    | Shape[Field]
    | (Field extends TimeField ? Date : never)
    | (Record<never, never> extends Pick<Shape, Field> ? undefined : never);
};

type AnyMetadata = Record<string, unknown>;

/**
 * The operations on keys. Each takes what its route takes, and throws a `PylonError` where the route would refuse.
 * A time may be a `Date`.
 *
 * @example
 * const { key, id } = await keys.create({ userId, name: "CI", scopes: ["fn:deploy"] });
 * const result = await keys.verify(key, { scopes: ["fn:deploy"] });
 * if (result.valid) await keys.revoke(id);
 */
export interface KeyOperations<Scope extends string = string, Metadata = AnyMetadata> {
  create(
    request: Input<Typed<shapes.CreateKeyRequest, Scope, Metadata>>,
  ): Promise<Typed<shapes.IssuedKey, Scope, Metadata>>;
  /** A bad key is a result. Only an outage, or a mistake in the options, throws. */
  verify(
    source: KeyOrHeaders,
    options?: VerifyOptions<Scope>,
  ): Promise<Verification<Typed<shapes.KeyRecord, Scope, Metadata>>>;
  get(id: string): Promise<Typed<shapes.KeyRecord, Scope, Metadata>>;
  list(query?: Input<shapes.ListKeysQuery>): Promise<Page<Typed<shapes.KeyRecord, Scope, Metadata>>>;
  update(
    id: string,
    changes: Input<Typed<shapes.UpdateKeyRequest, Scope, Metadata>>,
  ): Promise<Typed<shapes.KeyRecord, Scope, Metadata>>;
  rotate(id: string, options?: Input<shapes.RotateKeyRequest>): Promise<Typed<shapes.RotatedKey, Scope, Metadata>>;
  revoke(id: string, options?: Input<shapes.RevokeKeyRequest>): Promise<void>;
  /** Resolves to how many keys were revoked, or with `dryRun` would be. */
  revokeMany(request: Input<shapes.RevokeKeysRequest>): Promise<number>;
  reportLeaked(key: string): Promise<void>;
  usage(id: string, query?: Input<shapes.UsageQuery>): Promise<shapes.KeyUsage>;
  events(query?: Input<shapes.EventsQuery>): Promise<Page<shapes.KeyEvent>>;
  /** The scopes that can be granted. */
  scopes(query?: Input<shapes.ScopesQuery>): Promise<shapes.ScopeInfo[]>;
  /** The default and the latest expiry of a new key, or with `keyId` of an edited or rotated one. */
  expiry(query?: Input<shapes.ExpiryQuery>): Promise<shapes.KeyExpiry>;
  explain(id: string, request: Input<shapes.ExplainRequest>): Promise<shapes.Explanation>;
}

/**
 * The operations as one of the app's users.
 *
 * @example
 * const keysOf = (session: { userId: string }): UserKeys => keys.forUser({ userId: session.userId });
 */
export type UserKeys<Scope extends string = string, Metadata = AnyMetadata> = Omit<
  KeyOperations<Scope, Metadata>,
  "verify"
>;

/** The operations as the operator, and what only the embedding program can do. */
export interface Keys<Scope extends string = string, Metadata = AnyMetadata> extends KeyOperations<Scope, Metadata> {
  /** The same operations, with `actor` named in the events that they write. It changes no permission. */
  as(actor: { id: string; ip?: string | undefined }): KeyOperations<Scope, Metadata>;
  /**
   * The operations as a signed-in user, in one organization or none: their own keys, within the operator's ceilings and
   * their own roles. An owner or admin also manages the organization's keys. `ip` is for the audit trail.
   *
   * @example
   * const { key } = await keys.forUser({ userId, orgId }).create({ name: "CI", scopes: ["orders:read"] });
   */
  forUser(user: {
    userId: string;
    orgId?: string | null | undefined;
    ip?: string | undefined;
  }): UserKeys<Scope, Metadata>;
  /**
   * Ends for good the keys of a user, of their membership of an organization, or of an organization. Call it once they
   * are gone from your own tables. Resolves to how many keys it revoked.
   *
   * @example
   * await keys.removeOwner({ userId, orgId }); // a member has left
   */
  removeOwner(leaver: { userId?: string; orgId?: string }): Promise<number>;
  /** Whose key this is, without counting a use. It checks no hash: to admit a request, use `verify`. */
  find(key: string): Promise<FoundKey<Typed<shapes.KeyRecord, Scope, Metadata>> | null>;
  /**
   * Adopts keys that another system stored as SHA-256, all or nothing. Keys that are here already are left alone.
   *
   * @example
   * await keys.import([{ hash, userId: "user-1", prefix: "sk_", scopes: ["orders:read"] }], { dryRun: true });
   */
  import(rows: readonly unknown[], options?: KeyImportOptions): Promise<ImportResult>;
  /**
   * Writes the usage that this process has counted so far, for a process that may be frozen. If the database cannot take
   * it, this throws, and the counts are kept for the next write.
   *
   * @example
   * waitUntil(keys.flush());
   */
  flush(): Promise<void>;
  /** Calls `listener` after this process commits such an event. Returns the function that stops it. */
  on(type: shapes.KeyEventType | "*", listener: (event: shapes.KeyEvent) => unknown): () => void;
}
