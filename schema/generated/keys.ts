// Generated from schema/keys.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export type KeyStatus = "active" | "disabled" | "expired" | "revoked";
export type KeyType = "secret" | "publishable";
/**
 * Who paused a key.
 */
export type Pauser = "system" | "owner" | "organization" | "operator";
export type KeyList = KeyRecord[];
export type ScopeList = ScopeInfo[];
export type KeyEventType =
  | "key.created"
  | "key.updated"
  | "key.rotated"
  | "key.revoked"
  | "key.enabled"
  | "key.disabled"
  | "key.expired"
  | "key.expiring"
  | "key.dormant"
  | "key.new_ip"
  | "key.usage_spike"
  | "key.auth_failed"
  | "key.rotation_advised"
  | "owner.updated"
  | "owner.removed"
  | "portal.link_created"
  | "portal.opened";
export type EventList = KeyEvent[];

export interface Definitions {
  KeyStatus: KeyStatus;
  KeyType: KeyType;
  Pauser: Pauser;
  RateLimit: RateLimit;
  Refill: Refill;
  Service: Service;
  CreateKeyRequest: CreateKeyRequest;
  UpdateKeyRequest: UpdateKeyRequest;
  RotateKeyRequest: RotateKeyRequest;
  SelfRotateRequest: SelfRotateRequest;
  RevokeKeyRequest: RevokeKeyRequest;
  RevokeKeysRequest: RevokeKeysRequest;
  LeakReport: LeakReport;
  Accepted: Accepted;
  ListKeysQuery: ListKeysQuery;
  KeyRecord: KeyRecord;
  IssuedKey: IssuedKey;
  RotatedKey: RotatedKey;
  KeyList: KeyList;
  ScopesQuery: ScopesQuery;
  ScopeInfo: ScopeInfo;
  ScopeList: ScopeList;
  ExpiryQuery: ExpiryQuery;
  KeyExpiry: KeyExpiry;
  UsageQuery: UsageQuery;
  KeyUsage: KeyUsage;
  KeyEventType: KeyEventType;
  KeyEventsQuery: KeyEventsQuery;
  EventsQuery: EventsQuery;
  KeyEvent: KeyEvent;
  EventList: EventList;
  ExplainRequest: ExplainRequest;
  ExplainStep: ExplainStep;
  Explanation: Explanation;
}
export interface RateLimit {
  /**
   * Requests in a window.
   */
  limit: number;
  windowSeconds: number;
}
export interface Refill {
  /**
   * What `remaining` is reset to.
   */
  amount: number;
  intervalSeconds: number;
}
export interface Service {
  /**
   * The organization role that the key acts with. Never owner.
   */
  role: string;
}
export interface CreateKeyRequest {
  /**
   * some text that is not just spaces
   */
  name: string;
  description?: string | null;
  /**
   * @maxItems 20
   */
  tags?: string[] | null;
  /**
   * Yours to use: up to 4 KiB as JSON.
   */
  metadata?: {
    [k: string]: unknown;
  } | null;
  /**
   * @maxItems 200
   */
  scopes?: string[];
  /**
   * A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.
   */
  expiresAt?: string | null;
  /**
   * False pauses the key.
   */
  enabled?: boolean | null;
  /**
   * The key expires when it is unused this long.
   */
  idleTimeoutSeconds?: number | null;
  /**
   * Addresses and CIDR ranges.
   *
   * @minItems 1
   * @maxItems 100
   */
  allowedIps?: string[] | null;
  /**
   * For a publishable key.
   *
   * @minItems 1
   * @maxItems 100
   */
  allowedOrigins?: string[] | null;
  rateLimit?: RateLimit | null;
  /**
   * The quota that is left.
   */
  remaining?: number | null;
  refill?: Refill | null;
  /**
   * Default: the session's active organization.
   */
  orgId?: string | null;
  /**
   * The owner. For the admin token alone.
   */
  userId?: string;
  type?: KeyType;
  service?: Service | null;
}
export interface UpdateKeyRequest {
  /**
   * some text that is not just spaces
   */
  name?: string;
  description?: string | null;
  /**
   * @maxItems 20
   */
  tags?: string[] | null;
  /**
   * Yours to use: up to 4 KiB as JSON.
   */
  metadata?: {
    [k: string]: unknown;
  } | null;
  /**
   * May only narrow.
   *
   * @maxItems 200
   */
  scopes?: string[] | null;
  /**
   * A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.
   */
  expiresAt?: string | null;
  /**
   * False pauses the key.
   */
  enabled?: boolean | null;
  /**
   * The key expires when it is unused this long.
   */
  idleTimeoutSeconds?: number | null;
  /**
   * Addresses and CIDR ranges.
   *
   * @minItems 1
   * @maxItems 100
   */
  allowedIps?: string[] | null;
  /**
   * For a publishable key.
   *
   * @minItems 1
   * @maxItems 100
   */
  allowedOrigins?: string[] | null;
  rateLimit?: RateLimit | null;
  /**
   * The quota that is left.
   */
  remaining?: number | null;
  refill?: Refill | null;
  /**
   * Why, for the audit trail.
   */
  reason?: string;
}
export interface RotateKeyRequest {
  /**
   * How long the old key goes on working: up to 90 days.
   */
  graceSeconds?: number;
  /**
   * A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.
   */
  expiresAt?: string | null;
  /**
   * Why, for the audit trail.
   */
  reason?: string;
}
export interface SelfRotateRequest {
  /**
   * How long the old key goes on working: up to 90 days.
   */
  graceSeconds?: number;
}
export interface RevokeKeyRequest {
  /**
   * Why, for the audit trail.
   */
  reason?: string;
}
export interface RevokeKeysRequest {
  /**
   * @maxItems 1000
   */
  ids?: string[];
  /**
   * text without quotes, commas, backslashes or control characters
   */
  tag?: string;
  userId?: string;
  orgId?: string;
  /**
   * ISO 8601.
   */
  createdBefore?: string;
  /**
   * Why, for the audit trail.
   */
  reason?: string;
  /**
   * Count, and revoke nothing.
   */
  dryRun?: boolean;
}
export interface LeakReport {
  /**
   * A key, or any text that holds keys.
   */
  key: string;
}
export interface Accepted {
  accepted: true;
}
export interface ListKeysQuery {
  /**
   * Default: 100.
   */
  limit?: number;
  /**
   * The id of the last key of the page before.
   */
  after?: string;
  status?: KeyStatus;
  orgId?: string;
  userId?: string;
  /**
   * text without quotes, commas, backslashes or control characters
   */
  tag?: string;
  /**
   * Keys not used for this many days.
   */
  unusedDays?: number;
  /**
   * Looked for in the name, description, prefix and last four.
   */
  q?: string;
}
export interface KeyRecord {
  id: string;
  type: KeyType;
  name: string;
  description: string | null;
  tags: string[];
  /**
   * Yours to use: up to 4 KiB as JSON.
   */
  metadata: {
    [k: string]: unknown;
  } | null;
  /**
   * The 8 public characters.
   */
  keyPrefix: string;
  last4: string;
  /**
   * Whether another system made the secret.
   */
  imported: boolean;
  scopes: string[];
  /**
   * The owner, a service key's `svc_` user, or null for a publishable key.
   */
  userId: string | null;
  orgId: string | null;
  service: Service | null;
  createdBy: string | null;
  status: KeyStatus;
  enabled: boolean;
  disabledBy: Pauser | null;
  /**
   * ISO 8601.
   */
  expiresAt: string | null;
  idleTimeoutSeconds: number | null;
  allowedIps: string[] | null;
  allowedOrigins: string[] | null;
  rateLimit: RateLimit | null;
  remaining: number | null;
  refill: Refill | null;
  /**
   * ISO 8601.
   */
  lastUsedAt: string | null;
  /**
   * ISO 8601.
   */
  createdAt: string;
  /**
   * ISO 8601.
   */
  revokedAt: string | null;
  revokedReason: string | null;
  /**
   * The key that this one replaced.
   */
  rotatedFrom: string | null;
  /**
   * The key that replaced this one.
   */
  rotatedTo: string | null;
  /**
   * When a key that was replaced stops working.
   */
  graceEndsAt: string | null;
}
export interface IssuedKey {
  id: string;
  type: KeyType;
  name: string;
  description: string | null;
  tags: string[];
  /**
   * Yours to use: up to 4 KiB as JSON.
   */
  metadata: {
    [k: string]: unknown;
  } | null;
  /**
   * The 8 public characters.
   */
  keyPrefix: string;
  last4: string;
  /**
   * Whether another system made the secret.
   */
  imported: boolean;
  scopes: string[];
  /**
   * The owner, a service key's `svc_` user, or null for a publishable key.
   */
  userId: string | null;
  orgId: string | null;
  service: Service | null;
  createdBy: string | null;
  status: KeyStatus;
  enabled: boolean;
  disabledBy: Pauser | null;
  /**
   * ISO 8601.
   */
  expiresAt: string | null;
  idleTimeoutSeconds: number | null;
  allowedIps: string[] | null;
  allowedOrigins: string[] | null;
  rateLimit: RateLimit | null;
  remaining: number | null;
  refill: Refill | null;
  /**
   * ISO 8601.
   */
  lastUsedAt: string | null;
  /**
   * ISO 8601.
   */
  createdAt: string;
  /**
   * ISO 8601.
   */
  revokedAt: string | null;
  revokedReason: string | null;
  /**
   * The key that this one replaced.
   */
  rotatedFrom: string | null;
  /**
   * The key that replaced this one.
   */
  rotatedTo: string | null;
  /**
   * When a key that was replaced stops working.
   */
  graceEndsAt: string | null;
  /**
   * The secret. It is shown this once.
   */
  key: string;
}
export interface RotatedKey {
  id: string;
  type: KeyType;
  name: string;
  description: string | null;
  tags: string[];
  /**
   * Yours to use: up to 4 KiB as JSON.
   */
  metadata: {
    [k: string]: unknown;
  } | null;
  /**
   * The 8 public characters.
   */
  keyPrefix: string;
  last4: string;
  /**
   * Whether another system made the secret.
   */
  imported: boolean;
  scopes: string[];
  /**
   * The owner, a service key's `svc_` user, or null for a publishable key.
   */
  userId: string | null;
  orgId: string | null;
  service: Service | null;
  createdBy: string | null;
  status: KeyStatus;
  enabled: boolean;
  disabledBy: Pauser | null;
  /**
   * ISO 8601.
   */
  expiresAt: string | null;
  idleTimeoutSeconds: number | null;
  allowedIps: string[] | null;
  allowedOrigins: string[] | null;
  rateLimit: RateLimit | null;
  remaining: number | null;
  refill: Refill | null;
  /**
   * ISO 8601.
   */
  lastUsedAt: string | null;
  /**
   * ISO 8601.
   */
  createdAt: string;
  /**
   * ISO 8601.
   */
  revokedAt: string | null;
  revokedReason: string | null;
  /**
   * The key that this one replaced.
   */
  rotatedFrom: string | null;
  /**
   * The key that replaced this one.
   */
  rotatedTo: string | null;
  /**
   * When a key that was replaced stops working.
   */
  graceEndsAt: string | null;
  /**
   * The secret. It is shown this once.
   */
  key: string;
  /**
   * When the old key stops working.
   */
  previousKeyExpiresAt: string;
}
export interface ScopesQuery {
  /**
   * Default: the session's active organization.
   */
  orgId?: string;
  /**
   * For a service key with this role, in place of a key of the caller's own.
   */
  serviceRole?: string;
  /**
   * Leave out the scopes whose policy such a key could pass for no row or input.
   */
  usable?: boolean;
}
export interface ScopeInfo {
  scope: string;
  description: string;
  /**
   * Whether a publishable key may hold it.
   */
  publishable: boolean;
}
export interface ExpiryQuery {
  /**
   * Left out, the answer is for a new key.
   */
  keyId?: string;
  /**
   * What is to be done to that key. Default: edit.
   */
  action?: "edit" | "rotate";
}
export interface KeyExpiry {
  /**
   * What expiresAt becomes if it is left out. Null is never.
   */
  defaultExpiresAt: string | null;
  /**
   * The latest that the caller may ask for. Null is no limit.
   */
  latestExpiresAt: string | null;
}
export interface UsageQuery {
  /**
   * How far back the series goes. Default: 30.
   */
  days?: number;
  /**
   * Default: day.
   */
  interval?: "hour" | "day";
}
export interface KeyUsage {
  /**
   * Requests over the key's life.
   */
  total: number;
  allowed: number;
  denied: number;
  remaining: number | null;
  /**
   * ISO 8601.
   */
  refillsAt: string | null;
  /**
   * ISO 8601.
   */
  lastUsedAt: string | null;
  lastIp: string | null;
  series: {
    /**
     * ISO 8601.
     */
    start: string;
    allowed: number;
    denied: number;
  }[];
  byScope: {
    scope: string;
    allowed: number;
    denied: number;
  }[];
  /**
   * The key's scopes that no allowed request has needed.
   */
  unusedScopes: string[];
}
export interface KeyEventsQuery {
  /**
   * Default: 100.
   */
  limit?: number;
  /**
   * The id of the last event of the page before.
   */
  after?: string;
  type?: KeyEventType;
  /**
   * ISO 8601.
   */
  since?: string;
  /**
   * ISO 8601.
   */
  until?: string;
}
export interface EventsQuery {
  /**
   * Default: 100.
   */
  limit?: number;
  /**
   * The id of the last event of the page before.
   */
  after?: string;
  type?: KeyEventType;
  /**
   * ISO 8601.
   */
  since?: string;
  /**
   * ISO 8601.
   */
  until?: string;
  keyId?: string;
  orgId?: string;
  userId?: string;
}
export interface KeyEvent {
  id: string;
  type: KeyEventType;
  keyId: string | null;
  userId: string | null;
  orgId: string | null;
  actor: {
    type: "user" | "admin" | "library" | "key" | "system" | "anonymous";
    id: string | null;
  };
  ip: string | null;
  reason: string | null;
  /**
   * How many occurrences the event sums up.
   */
  count: number;
  data: {
    [k: string]: unknown;
  };
  /**
   * ISO 8601.
   */
  createdAt: string;
}
export interface ExplainRequest {
  scope: string;
  rowId?: string;
  /**
   * The client's address.
   */
  ip?: string;
  /**
   * The request's Origin header.
   */
  origin?: string;
}
export interface ExplainStep {
  check: string;
  /**
   * Null if the check could not be made.
   */
  passed: boolean | null;
  detail: string;
  /**
   * The error that a request would get.
   */
  code?: string;
}
export interface Explanation {
  allowed: boolean;
  /**
   * The check that refuses.
   */
  decidedBy: string | null;
  steps: ExplainStep[];
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  KeyStatus: {"type":"string","enum":["active","disabled","expired","revoked"]},
  KeyType: {"type":"string","enum":["secret","publishable"]},
  Pauser: {"type":"string","description":"Who paused a key.","enum":["system","owner","organization","operator"]},
  RateLimit: {"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},
  Refill: {"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},
  Service: {"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},
  CreateKeyRequest: {"type":"object","additionalProperties":false,"required":["name"],"properties":{"name":{"type":"string","description":"some text that is not just spaces","minLength":1,"maxLength":200,"pattern":"\\S"},"description":{"type":["string","null"],"maxLength":1000},"tags":{"type":["array","null"],"items":{"type":"string","description":"text without quotes, commas, backslashes or control characters","minLength":1,"maxLength":64,"pattern":"^[^\",\\\\\\u0000-\\u001f]+$"},"maxItems":20},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"scopes":{"type":"array","items":{"type":"string","maxLength":300},"maxItems":200},"expiresAt":{"type":["string","null"],"description":"A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.","maxLength":40},"enabled":{"type":["boolean","null"],"description":"False pauses the key."},"idleTimeoutSeconds":{"type":["integer","null"],"description":"The key expires when it is unused this long.","minimum":1,"maximum":316224000},"allowedIps":{"type":["array","null"],"items":{"type":"string","maxLength":60},"minItems":1,"maxItems":100,"description":"Addresses and CIDR ranges."},"allowedOrigins":{"type":["array","null"],"items":{"type":"string","maxLength":300},"minItems":1,"maxItems":100,"description":"For a publishable key."},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"],"description":"The quota that is left.","minimum":0,"maximum":1000000000000},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"orgId":{"type":["string","null"],"description":"Default: the session's active organization.","minLength":1,"maxLength":200},"userId":{"type":"string","description":"The owner. For the admin token alone.","minLength":1,"maxLength":200},"type":{"type":"string","enum":["secret","publishable"]},"service":{"anyOf":[{"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},{"type":"null"}]}}},
  UpdateKeyRequest: {"type":"object","additionalProperties":false,"properties":{"name":{"type":"string","description":"some text that is not just spaces","minLength":1,"maxLength":200,"pattern":"\\S"},"description":{"type":["string","null"],"maxLength":1000},"tags":{"type":["array","null"],"items":{"type":"string","description":"text without quotes, commas, backslashes or control characters","minLength":1,"maxLength":64,"pattern":"^[^\",\\\\\\u0000-\\u001f]+$"},"maxItems":20},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"scopes":{"type":["array","null"],"items":{"type":"string","maxLength":300},"maxItems":200,"description":"May only narrow."},"expiresAt":{"type":["string","null"],"description":"A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.","maxLength":40},"enabled":{"type":["boolean","null"],"description":"False pauses the key."},"idleTimeoutSeconds":{"type":["integer","null"],"description":"The key expires when it is unused this long.","minimum":1,"maximum":316224000},"allowedIps":{"type":["array","null"],"items":{"type":"string","maxLength":60},"minItems":1,"maxItems":100,"description":"Addresses and CIDR ranges."},"allowedOrigins":{"type":["array","null"],"items":{"type":"string","maxLength":300},"minItems":1,"maxItems":100,"description":"For a publishable key."},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"],"description":"The quota that is left.","minimum":0,"maximum":1000000000000},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"reason":{"type":"string","description":"Why, for the audit trail.","maxLength":500}}},
  RotateKeyRequest: {"type":"object","additionalProperties":false,"properties":{"graceSeconds":{"type":"integer","description":"How long the old key goes on working: up to 90 days.","minimum":0,"maximum":7776000},"expiresAt":{"type":["string","null"],"description":"A future ISO 8601 datetime with a zone, or a date (the end of that day, UTC). Null is never.","maxLength":40},"reason":{"type":"string","description":"Why, for the audit trail.","maxLength":500}}},
  SelfRotateRequest: {"type":"object","additionalProperties":false,"properties":{"graceSeconds":{"type":"integer","description":"How long the old key goes on working: up to 90 days.","minimum":0,"maximum":7776000}}},
  RevokeKeyRequest: {"type":"object","additionalProperties":false,"properties":{"reason":{"type":"string","description":"Why, for the audit trail.","maxLength":500}}},
  RevokeKeysRequest: {"type":"object","additionalProperties":false,"properties":{"ids":{"type":"array","items":{"type":"string","minLength":1,"maxLength":200},"maxItems":1000},"tag":{"type":"string","description":"text without quotes, commas, backslashes or control characters","minLength":1,"maxLength":64,"pattern":"^[^\",\\\\\\u0000-\\u001f]+$"},"userId":{"type":"string","minLength":1,"maxLength":200},"orgId":{"type":"string","minLength":1,"maxLength":200},"createdBefore":{"type":"string","description":"ISO 8601.","maxLength":40},"reason":{"type":"string","description":"Why, for the audit trail.","maxLength":500},"dryRun":{"type":"boolean","description":"Count, and revoke nothing."}}},
  LeakReport: {"type":"object","additionalProperties":false,"required":["key"],"properties":{"key":{"type":"string","description":"A key, or any text that holds keys.","maxLength":16384}}},
  Accepted: {"type":"object","additionalProperties":false,"required":["accepted"],"properties":{"accepted":{"type":"boolean","const":true}}},
  ListKeysQuery: {"type":"object","additionalProperties":false,"properties":{"limit":{"type":"integer","description":"Default: 100.","minimum":1,"maximum":1000},"after":{"type":"string","description":"The id of the last key of the page before.","minLength":1,"maxLength":200},"status":{"type":"string","enum":["active","disabled","expired","revoked"]},"orgId":{"type":"string","minLength":1,"maxLength":200},"userId":{"type":"string","minLength":1,"maxLength":200},"tag":{"type":"string","description":"text without quotes, commas, backslashes or control characters","minLength":1,"maxLength":64,"pattern":"^[^\",\\\\\\u0000-\\u001f]+$"},"unusedDays":{"type":"integer","description":"Keys not used for this many days.","minimum":0,"maximum":36500},"q":{"type":"string","description":"Looked for in the name, description, prefix and last four.","maxLength":200}}},
  KeyRecord: {"type":"object","additionalProperties":false,"required":["id","type","name","description","tags","metadata","keyPrefix","last4","imported","scopes","userId","orgId","service","createdBy","status","enabled","disabledBy","expiresAt","idleTimeoutSeconds","allowedIps","allowedOrigins","rateLimit","remaining","refill","lastUsedAt","createdAt","revokedAt","revokedReason","rotatedFrom","rotatedTo","graceEndsAt"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["secret","publishable"]},"name":{"type":"string"},"description":{"type":["string","null"]},"tags":{"type":"array","items":{"type":"string"}},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"keyPrefix":{"type":"string","description":"The 8 public characters."},"last4":{"type":"string"},"imported":{"type":"boolean","description":"Whether another system made the secret."},"scopes":{"type":"array","items":{"type":"string"}},"userId":{"type":["string","null"],"description":"The owner, a service key's `svc_` user, or null for a publishable key."},"orgId":{"type":["string","null"]},"service":{"anyOf":[{"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},{"type":"null"}]},"createdBy":{"type":["string","null"]},"status":{"type":"string","enum":["active","disabled","expired","revoked"]},"enabled":{"type":"boolean"},"disabledBy":{"anyOf":[{"type":"string","description":"Who paused a key.","enum":["system","owner","organization","operator"]},{"type":"null"}]},"expiresAt":{"type":["string","null"],"description":"ISO 8601."},"idleTimeoutSeconds":{"type":["integer","null"]},"allowedIps":{"type":["array","null"],"items":{"type":"string"}},"allowedOrigins":{"type":["array","null"],"items":{"type":"string"}},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"]},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"lastUsedAt":{"type":["string","null"],"description":"ISO 8601."},"createdAt":{"type":"string","description":"ISO 8601."},"revokedAt":{"type":["string","null"],"description":"ISO 8601."},"revokedReason":{"type":["string","null"]},"rotatedFrom":{"type":["string","null"],"description":"The key that this one replaced."},"rotatedTo":{"type":["string","null"],"description":"The key that replaced this one."},"graceEndsAt":{"type":["string","null"],"description":"When a key that was replaced stops working."}}},
  IssuedKey: {"type":"object","additionalProperties":false,"required":["id","type","name","description","tags","metadata","keyPrefix","last4","imported","scopes","userId","orgId","service","createdBy","status","enabled","disabledBy","expiresAt","idleTimeoutSeconds","allowedIps","allowedOrigins","rateLimit","remaining","refill","lastUsedAt","createdAt","revokedAt","revokedReason","rotatedFrom","rotatedTo","graceEndsAt","key"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["secret","publishable"]},"name":{"type":"string"},"description":{"type":["string","null"]},"tags":{"type":"array","items":{"type":"string"}},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"keyPrefix":{"type":"string","description":"The 8 public characters."},"last4":{"type":"string"},"imported":{"type":"boolean","description":"Whether another system made the secret."},"scopes":{"type":"array","items":{"type":"string"}},"userId":{"type":["string","null"],"description":"The owner, a service key's `svc_` user, or null for a publishable key."},"orgId":{"type":["string","null"]},"service":{"anyOf":[{"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},{"type":"null"}]},"createdBy":{"type":["string","null"]},"status":{"type":"string","enum":["active","disabled","expired","revoked"]},"enabled":{"type":"boolean"},"disabledBy":{"anyOf":[{"type":"string","description":"Who paused a key.","enum":["system","owner","organization","operator"]},{"type":"null"}]},"expiresAt":{"type":["string","null"],"description":"ISO 8601."},"idleTimeoutSeconds":{"type":["integer","null"]},"allowedIps":{"type":["array","null"],"items":{"type":"string"}},"allowedOrigins":{"type":["array","null"],"items":{"type":"string"}},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"]},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"lastUsedAt":{"type":["string","null"],"description":"ISO 8601."},"createdAt":{"type":"string","description":"ISO 8601."},"revokedAt":{"type":["string","null"],"description":"ISO 8601."},"revokedReason":{"type":["string","null"]},"rotatedFrom":{"type":["string","null"],"description":"The key that this one replaced."},"rotatedTo":{"type":["string","null"],"description":"The key that replaced this one."},"graceEndsAt":{"type":["string","null"],"description":"When a key that was replaced stops working."},"key":{"type":"string","description":"The secret. It is shown this once."}}},
  RotatedKey: {"type":"object","additionalProperties":false,"required":["id","type","name","description","tags","metadata","keyPrefix","last4","imported","scopes","userId","orgId","service","createdBy","status","enabled","disabledBy","expiresAt","idleTimeoutSeconds","allowedIps","allowedOrigins","rateLimit","remaining","refill","lastUsedAt","createdAt","revokedAt","revokedReason","rotatedFrom","rotatedTo","graceEndsAt","key","previousKeyExpiresAt"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["secret","publishable"]},"name":{"type":"string"},"description":{"type":["string","null"]},"tags":{"type":"array","items":{"type":"string"}},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"keyPrefix":{"type":"string","description":"The 8 public characters."},"last4":{"type":"string"},"imported":{"type":"boolean","description":"Whether another system made the secret."},"scopes":{"type":"array","items":{"type":"string"}},"userId":{"type":["string","null"],"description":"The owner, a service key's `svc_` user, or null for a publishable key."},"orgId":{"type":["string","null"]},"service":{"anyOf":[{"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},{"type":"null"}]},"createdBy":{"type":["string","null"]},"status":{"type":"string","enum":["active","disabled","expired","revoked"]},"enabled":{"type":"boolean"},"disabledBy":{"anyOf":[{"type":"string","description":"Who paused a key.","enum":["system","owner","organization","operator"]},{"type":"null"}]},"expiresAt":{"type":["string","null"],"description":"ISO 8601."},"idleTimeoutSeconds":{"type":["integer","null"]},"allowedIps":{"type":["array","null"],"items":{"type":"string"}},"allowedOrigins":{"type":["array","null"],"items":{"type":"string"}},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"]},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"lastUsedAt":{"type":["string","null"],"description":"ISO 8601."},"createdAt":{"type":"string","description":"ISO 8601."},"revokedAt":{"type":["string","null"],"description":"ISO 8601."},"revokedReason":{"type":["string","null"]},"rotatedFrom":{"type":["string","null"],"description":"The key that this one replaced."},"rotatedTo":{"type":["string","null"],"description":"The key that replaced this one."},"graceEndsAt":{"type":["string","null"],"description":"When a key that was replaced stops working."},"key":{"type":"string","description":"The secret. It is shown this once."},"previousKeyExpiresAt":{"type":"string","description":"When the old key stops working."}}},
  KeyList: {"type":"array","items":{"type":"object","additionalProperties":false,"required":["id","type","name","description","tags","metadata","keyPrefix","last4","imported","scopes","userId","orgId","service","createdBy","status","enabled","disabledBy","expiresAt","idleTimeoutSeconds","allowedIps","allowedOrigins","rateLimit","remaining","refill","lastUsedAt","createdAt","revokedAt","revokedReason","rotatedFrom","rotatedTo","graceEndsAt"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["secret","publishable"]},"name":{"type":"string"},"description":{"type":["string","null"]},"tags":{"type":"array","items":{"type":"string"}},"metadata":{"type":["object","null"],"description":"Yours to use: up to 4 KiB as JSON.","additionalProperties":true},"keyPrefix":{"type":"string","description":"The 8 public characters."},"last4":{"type":"string"},"imported":{"type":"boolean","description":"Whether another system made the secret."},"scopes":{"type":"array","items":{"type":"string"}},"userId":{"type":["string","null"],"description":"The owner, a service key's `svc_` user, or null for a publishable key."},"orgId":{"type":["string","null"]},"service":{"anyOf":[{"type":"object","additionalProperties":false,"required":["role"],"properties":{"role":{"type":"string","description":"The organization role that the key acts with. Never owner.","minLength":1,"maxLength":200}}},{"type":"null"}]},"createdBy":{"type":["string","null"]},"status":{"type":"string","enum":["active","disabled","expired","revoked"]},"enabled":{"type":"boolean"},"disabledBy":{"anyOf":[{"type":"string","description":"Who paused a key.","enum":["system","owner","organization","operator"]},{"type":"null"}]},"expiresAt":{"type":["string","null"],"description":"ISO 8601."},"idleTimeoutSeconds":{"type":["integer","null"]},"allowedIps":{"type":["array","null"],"items":{"type":"string"}},"allowedOrigins":{"type":["array","null"],"items":{"type":"string"}},"rateLimit":{"anyOf":[{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},{"type":"null"}]},"remaining":{"type":["integer","null"]},"refill":{"anyOf":[{"type":"object","additionalProperties":false,"required":["amount","intervalSeconds"],"properties":{"amount":{"type":"integer","description":"What `remaining` is reset to.","minimum":1,"maximum":1000000000000},"intervalSeconds":{"type":"integer","minimum":1,"maximum":316224000}}},{"type":"null"}]},"lastUsedAt":{"type":["string","null"],"description":"ISO 8601."},"createdAt":{"type":"string","description":"ISO 8601."},"revokedAt":{"type":["string","null"],"description":"ISO 8601."},"revokedReason":{"type":["string","null"]},"rotatedFrom":{"type":["string","null"],"description":"The key that this one replaced."},"rotatedTo":{"type":["string","null"],"description":"The key that replaced this one."},"graceEndsAt":{"type":["string","null"],"description":"When a key that was replaced stops working."}}}},
  ScopesQuery: {"type":"object","additionalProperties":false,"properties":{"orgId":{"type":"string","description":"Default: the session's active organization.","minLength":1,"maxLength":200},"serviceRole":{"type":"string","description":"For a service key with this role, in place of a key of the caller's own.","minLength":1,"maxLength":200},"usable":{"type":"boolean","description":"Leave out the scopes whose policy such a key could pass for no row or input."}}},
  ScopeInfo: {"type":"object","additionalProperties":false,"required":["scope","description","publishable"],"properties":{"scope":{"type":"string"},"description":{"type":"string"},"publishable":{"type":"boolean","description":"Whether a publishable key may hold it."}}},
  ScopeList: {"type":"array","items":{"type":"object","additionalProperties":false,"required":["scope","description","publishable"],"properties":{"scope":{"type":"string"},"description":{"type":"string"},"publishable":{"type":"boolean","description":"Whether a publishable key may hold it."}}}},
  ExpiryQuery: {"type":"object","additionalProperties":false,"properties":{"keyId":{"type":"string","description":"Left out, the answer is for a new key.","minLength":1,"maxLength":200},"action":{"type":"string","enum":["edit","rotate"],"description":"What is to be done to that key. Default: edit."}}},
  KeyExpiry: {"type":"object","additionalProperties":false,"required":["defaultExpiresAt","latestExpiresAt"],"properties":{"defaultExpiresAt":{"type":["string","null"],"description":"What expiresAt becomes if it is left out. Null is never."},"latestExpiresAt":{"type":["string","null"],"description":"The latest that the caller may ask for. Null is no limit."}}},
  UsageQuery: {"type":"object","additionalProperties":false,"properties":{"days":{"type":"integer","description":"How far back the series goes. Default: 30.","minimum":1,"maximum":90},"interval":{"type":"string","enum":["hour","day"],"description":"Default: day."}}},
  KeyUsage: {"type":"object","additionalProperties":false,"required":["total","allowed","denied","remaining","refillsAt","lastUsedAt","lastIp","series","byScope","unusedScopes"],"properties":{"total":{"type":"integer","description":"Requests over the key's life."},"allowed":{"type":"integer"},"denied":{"type":"integer"},"remaining":{"type":["integer","null"]},"refillsAt":{"type":["string","null"],"description":"ISO 8601."},"lastUsedAt":{"type":["string","null"],"description":"ISO 8601."},"lastIp":{"type":["string","null"]},"series":{"type":"array","items":{"type":"object","additionalProperties":false,"required":["start","allowed","denied"],"properties":{"start":{"type":"string","description":"ISO 8601."},"allowed":{"type":"integer"},"denied":{"type":"integer"}}}},"byScope":{"type":"array","items":{"type":"object","additionalProperties":false,"required":["scope","allowed","denied"],"properties":{"scope":{"type":"string"},"allowed":{"type":"integer"},"denied":{"type":"integer"}}}},"unusedScopes":{"type":"array","items":{"type":"string"},"description":"The key's scopes that no allowed request has needed."}}},
  KeyEventType: {"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},
  KeyEventsQuery: {"type":"object","additionalProperties":false,"properties":{"limit":{"type":"integer","description":"Default: 100.","minimum":1,"maximum":1000},"after":{"type":"string","description":"The id of the last event of the page before.","minLength":1,"maxLength":200},"type":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"since":{"type":"string","description":"ISO 8601.","maxLength":40},"until":{"type":"string","description":"ISO 8601.","maxLength":40}}},
  EventsQuery: {"type":"object","additionalProperties":false,"properties":{"limit":{"type":"integer","description":"Default: 100.","minimum":1,"maximum":1000},"after":{"type":"string","description":"The id of the last event of the page before.","minLength":1,"maxLength":200},"type":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"since":{"type":"string","description":"ISO 8601.","maxLength":40},"until":{"type":"string","description":"ISO 8601.","maxLength":40},"keyId":{"type":"string","minLength":1,"maxLength":200},"orgId":{"type":"string","minLength":1,"maxLength":200},"userId":{"type":"string","minLength":1,"maxLength":200}}},
  KeyEvent: {"type":"object","additionalProperties":false,"required":["id","type","keyId","userId","orgId","actor","ip","reason","count","data","createdAt"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"keyId":{"type":["string","null"]},"userId":{"type":["string","null"]},"orgId":{"type":["string","null"]},"actor":{"type":"object","additionalProperties":false,"required":["type","id"],"properties":{"type":{"type":"string","enum":["user","admin","library","key","system","anonymous"]},"id":{"type":["string","null"]}}},"ip":{"type":["string","null"]},"reason":{"type":["string","null"]},"count":{"type":"integer","description":"How many occurrences the event sums up."},"data":{"type":"object","additionalProperties":true},"createdAt":{"type":"string","description":"ISO 8601."}}},
  EventList: {"type":"array","items":{"type":"object","additionalProperties":false,"required":["id","type","keyId","userId","orgId","actor","ip","reason","count","data","createdAt"],"properties":{"id":{"type":"string"},"type":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"keyId":{"type":["string","null"]},"userId":{"type":["string","null"]},"orgId":{"type":["string","null"]},"actor":{"type":"object","additionalProperties":false,"required":["type","id"],"properties":{"type":{"type":"string","enum":["user","admin","library","key","system","anonymous"]},"id":{"type":["string","null"]}}},"ip":{"type":["string","null"]},"reason":{"type":["string","null"]},"count":{"type":"integer","description":"How many occurrences the event sums up."},"data":{"type":"object","additionalProperties":true},"createdAt":{"type":"string","description":"ISO 8601."}}}},
  ExplainRequest: {"type":"object","additionalProperties":false,"required":["scope"],"properties":{"scope":{"type":"string","minLength":1,"maxLength":300},"rowId":{"type":"string","minLength":1,"maxLength":200},"ip":{"type":"string","description":"The client's address.","maxLength":100},"origin":{"type":"string","description":"The request's Origin header.","maxLength":300}}},
  ExplainStep: {"type":"object","additionalProperties":false,"required":["check","passed","detail"],"properties":{"check":{"type":"string"},"passed":{"type":["boolean","null"],"description":"Null if the check could not be made."},"detail":{"type":"string"},"code":{"type":"string","description":"The error that a request would get."}}},
  Explanation: {"type":"object","additionalProperties":false,"required":["allowed","decidedBy","steps"],"properties":{"allowed":{"type":"boolean"},"decidedBy":{"type":["string","null"],"description":"The check that refuses."},"steps":{"type":"array","items":{"type":"object","additionalProperties":false,"required":["check","passed","detail"],"properties":{"check":{"type":"string"},"passed":{"type":["boolean","null"],"description":"Null if the check could not be made."},"detail":{"type":"string"},"code":{"type":"string","description":"The error that a request would get."}}}}}},
};
