// Generated from schema/keys-config.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export interface Definitions {
  CustomScope: CustomScope;
  WebhookConfig: WebhookConfig;
  KeysConfig: KeysConfig;
}
export interface CustomScope {
  description?: string;
  /**
   * It works only while the owner holds one of these.
   *
   * @minItems 1
   */
  roles?: string[];
  /**
   * @maxItems 200
   */
  implies?: string[];
}
export interface WebhookConfig {
  /**
   * an http or https URL
   */
  url: string;
  /**
   * The variable that holds the signing secret.
   */
  secret_env?: string;
  /**
   * The signing secret itself: `whsec_` and base64.
   */
  secret?: string;
  /**
   * Default: all.
   */
  events?: (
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
    | "portal.opened"
  )[];
  /**
   * Default: 15.
   */
  timeout_seconds?: number;
}
export interface KeysConfig {
  /**
   * a name of letters, digits and underscores, with a letter first
   */
  entity?: string;
  /**
   * up to 16 lowercase letters and digits, with a letter first, other than "pylon"
   */
  prefix?: string;
  /**
   * up to 16 lowercase letters and digits, with a letter first
   */
  environment?: string;
  /**
   * Headers that carry a key, besides Authorization and X-API-Key.
   *
   * @maxItems 10
   *
   * Items: a header name other than Cookie
   */
  header_names?: string[];
  /**
   * The lifetime of a key made without `expiresAt`. Default: no end.
   */
  default_lifetime_days?: number | null;
  /**
   * The longest lifetime that an owner can give.
   */
  max_lifetime_days?: number | null;
  /**
   * The scopes of a key made without `scopes`. Default: none.
   *
   * @maxItems 200
   */
  default_scopes?: string[];
  custom_scopes?: {
    [k: string]: CustomScope;
  };
  /**
   * What a publishable key may hold. Default: nothing.
   *
   * @maxItems 200
   */
  publishable_scopes?: string[];
  /**
   * Only holders of one of these roles may make keys.
   */
  create_roles?: string[];
  /**
   * The roles that an organization's owners and admins may give a service key.
   */
  service_roles?: string[];
  /**
   * Live keys that one user may hold.
   */
  max_keys_per_user?: number;
  default_rate_limit?: {
    /**
     * Requests in a window.
     */
    limit: number;
    windowSeconds: number;
  };
  /**
   * The quota of a new key.
   */
  default_remaining?: number;
  /**
   * How long the old key goes on working: up to 90 days.
   */
  default_grace_seconds?: number;
  /**
   * Revokes a key that goes unused this long, after a warning.
   */
  revoke_dormant_after_days?: number | null;
  retention_days?: {
    /**
     * Deletes keys that have been dead this long.
     */
    keys?: number | null;
    /**
     * Deletes events that are this old.
     */
    events?: number | null;
  };
  /**
   * @maxItems 20
   */
  webhooks?: WebhookConfig[];
  /**
   * False turns off the dashboard at /keys. Default: true.
   */
  dashboard?: boolean;
  /**
   * How much memory each process may fill with verified keys. A key takes about 300 bytes, and its metadata. Default: 58720256, which is 56 MiB.
   */
  cache_bytes?: number;
  argon2?: {
    /**
     * Default: 19456.
     */
    memory_kib?: number;
    /**
     * Default: 2.
     */
    iterations?: number;
  };
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  CustomScope: {"type":"object","additionalProperties":false,"properties":{"description":{"type":"string","maxLength":500},"roles":{"type":"array","items":{"type":"string","minLength":1,"maxLength":200},"minItems":1,"description":"It works only while the owner holds one of these."},"implies":{"type":"array","items":{"type":"string","minLength":1,"maxLength":300},"maxItems":200}}},
  WebhookConfig: {"type":"object","additionalProperties":false,"required":["url"],"properties":{"url":{"type":"string","description":"an http or https URL","pattern":"^https?://","maxLength":2000},"secret_env":{"type":"string","description":"The variable that holds the signing secret."},"secret":{"type":"string","description":"The signing secret itself: `whsec_` and base64."},"events":{"type":"array","items":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"description":"Default: all."},"timeout_seconds":{"type":"number","description":"Default: 15.","exclusiveMinimum":0,"maximum":60}}},
  KeysConfig: {"type":"object","additionalProperties":false,"properties":{"entity":{"type":"string","description":"a name of letters, digits and underscores, with a letter first","pattern":"^[A-Za-z][A-Za-z0-9_]{0,59}$"},"prefix":{"type":"string","description":"up to 16 lowercase letters and digits, with a letter first, other than \"pylon\"","pattern":"^(?!pylon_?$)[a-z][a-z0-9]{0,15}_?$"},"environment":{"type":"string","description":"up to 16 lowercase letters and digits, with a letter first","pattern":"^[a-z][a-z0-9]{0,15}$"},"header_names":{"type":"array","items":{"type":"string","description":"a header name other than Cookie","pattern":"^(?![Cc][Oo][Oo][Kk][Ii][Ee]$)[A-Za-z][A-Za-z0-9-]{0,63}$"},"maxItems":10,"description":"Headers that carry a key, besides Authorization and X-API-Key."},"default_lifetime_days":{"type":["number","null"],"description":"The lifetime of a key made without `expiresAt`. Default: no end.","exclusiveMinimum":0,"maximum":36500},"max_lifetime_days":{"type":["number","null"],"description":"The longest lifetime that an owner can give.","exclusiveMinimum":0,"maximum":36500},"default_scopes":{"type":"array","items":{"type":"string","minLength":1,"maxLength":300},"maxItems":200,"description":"The scopes of a key made without `scopes`. Default: none."},"custom_scopes":{"type":"object","additionalProperties":{"type":"object","additionalProperties":false,"properties":{"description":{"type":"string","maxLength":500},"roles":{"type":"array","items":{"type":"string","minLength":1,"maxLength":200},"minItems":1,"description":"It works only while the owner holds one of these."},"implies":{"type":"array","items":{"type":"string","minLength":1,"maxLength":300},"maxItems":200}}}},"publishable_scopes":{"type":"array","items":{"type":"string","minLength":1,"maxLength":300},"maxItems":200,"description":"What a publishable key may hold. Default: nothing."},"create_roles":{"type":"array","items":{"type":"string","minLength":1,"maxLength":200},"description":"Only holders of one of these roles may make keys."},"service_roles":{"type":"array","items":{"type":"string","minLength":1,"maxLength":200},"description":"The roles that an organization's owners and admins may give a service key."},"max_keys_per_user":{"type":"integer","description":"Live keys that one user may hold.","minimum":0},"default_rate_limit":{"type":"object","additionalProperties":false,"required":["limit","windowSeconds"],"properties":{"limit":{"type":"integer","description":"Requests in a window.","minimum":1,"maximum":1000000000},"windowSeconds":{"type":"integer","minimum":1,"maximum":31622400}}},"default_remaining":{"type":"integer","description":"The quota of a new key.","minimum":0,"maximum":1000000000000},"default_grace_seconds":{"type":"integer","description":"How long the old key goes on working: up to 90 days.","minimum":0,"maximum":7776000},"revoke_dormant_after_days":{"type":["number","null"],"description":"Revokes a key that goes unused this long, after a warning.","exclusiveMinimum":0,"maximum":36500},"retention_days":{"type":"object","additionalProperties":false,"properties":{"keys":{"type":["number","null"],"description":"Deletes keys that have been dead this long.","exclusiveMinimum":0,"maximum":36500},"events":{"type":["number","null"],"description":"Deletes events that are this old.","exclusiveMinimum":0,"maximum":36500}}},"webhooks":{"type":"array","items":{"type":"object","additionalProperties":false,"required":["url"],"properties":{"url":{"type":"string","description":"an http or https URL","pattern":"^https?://","maxLength":2000},"secret_env":{"type":"string","description":"The variable that holds the signing secret."},"secret":{"type":"string","description":"The signing secret itself: `whsec_` and base64."},"events":{"type":"array","items":{"type":"string","enum":["key.created","key.updated","key.rotated","key.revoked","key.enabled","key.disabled","key.expired","key.expiring","key.dormant","key.new_ip","key.usage_spike","key.auth_failed","key.rotation_advised","owner.updated","owner.removed","portal.link_created","portal.opened"]},"description":"Default: all."},"timeout_seconds":{"type":"number","description":"Default: 15.","exclusiveMinimum":0,"maximum":60}}},"maxItems":20},"dashboard":{"type":"boolean","description":"False turns off the dashboard at /keys. Default: true."},"cache_bytes":{"type":"integer","description":"How much memory each process may fill with verified keys. A key takes about 300 bytes, and its metadata. Default: 58720256, which is 56 MiB.","minimum":65536,"maximum":1073741824},"argon2":{"type":"object","additionalProperties":false,"properties":{"memory_kib":{"type":"integer","description":"Default: 19456.","minimum":8,"maximum":1048576},"iterations":{"type":"integer","description":"Default: 2.","minimum":1,"maximum":100}}}}},
};
