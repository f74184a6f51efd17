// Generated from schema/plugins.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export interface Definitions {
  TenantScopeConfig: TenantScopeConfig;
  RateLimitConfig: RateLimitConfig;
  CorsConfig: CorsConfig;
  CsrfConfig: CsrfConfig;
}
export interface TenantScopeConfig {
  /**
   * Default: "*", each of the app's own entities that has a tenant.
   */
  entities?: "*" | string[];
  /**
   * Default: each entity's own tenant field.
   */
  tenant_field?: string;
  /**
   * Entities to leave alone.
   */
  exempt?: string[];
}
export interface RateLimitConfig {
  /**
   * Default: 60.
   */
  max_requests?: number;
  /**
   * Default: 60.
   */
  window_secs?: number;
  /**
   * Default: ip.
   */
  scope?: "ip" | "user" | "ip+user";
  /**
   * Whether the admin token goes uncounted. Default: true.
   */
  exempt_admins?: boolean;
  /**
   * A path pattern. Default: every path but /health.
   */
  route?: string;
}
export interface CorsConfig {
  /**
   * Origins, or "*".
   */
  allowed_origins: string[];
  /**
   * Default: GET, POST, PUT, PATCH and DELETE.
   */
  allowed_methods?: ("GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS" | "*")[];
  /**
   * Default: Authorization, Content-Type, X-Api-Key and X-Org-Id.
   */
  allowed_headers?: string[];
  /**
   * Default: 600.
   */
  max_age_secs?: number;
  /**
   * Whether pages may send the cookie. Default: false.
   */
  allow_credentials?: boolean;
}
export interface CsrfConfig {
  /**
   * Added to PYLON_TRUSTED_ORIGINS.
   */
  trusted_origins?: string[];
  /**
   * Path patterns on which a cookie write needs no trusted origin.
   */
  exempt_paths?: string[];
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  TenantScopeConfig: {"type":"object","additionalProperties":false,"properties":{"entities":{"description":"Default: \"*\", each of the app's own entities that has a tenant.","anyOf":[{"const":"*"},{"type":"array","minItems":1,"items":{"type":"string"}}]},"tenant_field":{"description":"Default: each entity's own tenant field.","type":"string","minLength":1},"exempt":{"description":"Entities to leave alone.","type":"array","items":{"type":"string"}}}},
  RateLimitConfig: {"type":"object","additionalProperties":false,"properties":{"max_requests":{"description":"Default: 60.","type":"integer","minimum":1,"maximum":1000000000},"window_secs":{"description":"Default: 60.","type":"integer","minimum":1,"maximum":31622400},"scope":{"description":"Default: ip.","type":"string","enum":["ip","user","ip+user"]},"exempt_admins":{"description":"Whether the admin token goes uncounted. Default: true.","type":"boolean"},"route":{"description":"A path pattern. Default: every path but /health.","type":"string"}}},
  CorsConfig: {"type":"object","additionalProperties":false,"required":["allowed_origins"],"properties":{"allowed_origins":{"description":"Origins, or \"*\".","type":"array","items":{"type":"string"}},"allowed_methods":{"description":"Default: GET, POST, PUT, PATCH and DELETE.","type":"array","items":{"type":"string","enum":["GET","HEAD","POST","PUT","PATCH","DELETE","OPTIONS","*"]}},"allowed_headers":{"description":"Default: Authorization, Content-Type, X-Api-Key and X-Org-Id.","type":"array","items":{"type":"string","pattern":"^([A-Za-z0-9_-]+|\\*)$","examples":["Authorization"]}},"max_age_secs":{"description":"Default: 600.","type":"integer","minimum":0,"maximum":31622400},"allow_credentials":{"description":"Whether pages may send the cookie. Default: false.","type":"boolean"}}},
  CsrfConfig: {"type":"object","additionalProperties":false,"properties":{"trusted_origins":{"description":"Added to PYLON_TRUSTED_ORIGINS.","type":"array","items":{"type":"string"}},"exempt_paths":{"description":"Path patterns on which a cookie write needs no trusted origin.","type":"array","items":{"type":"string"}}}},
};
