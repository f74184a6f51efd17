// Generated from schema/gateway.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

/**
 * The key must hold every one.
 *
 * @maxItems 100
 */
export type RequiredScopes = string[];

export interface Definitions {
  RequiredScopes: RequiredScopes;
  VerifyRequest: VerifyRequest;
  VerifyResult: VerifyResult;
  AuthorizeQuery: AuthorizeQuery;
}
export interface VerifyRequest {
  key: string;
  scopes?: RequiredScopes;
  /**
   * How much quota to spend. Default: 1.
   */
  cost?: number;
  /**
   * The address of the key's sender.
   */
  ip?: string;
  /**
   * The Origin header of the key's sender.
   */
  origin?: string;
}
export interface VerifyResult {
  valid: boolean;
  /**
   * If valid: whom the key acts for, as in /api/auth/me.
   */
  auth?: object;
  /**
   * If valid: the key's record.
   */
  key?: object;
  /**
   * If not valid: the error code.
   */
  code?: string;
  /**
   * If not valid: the status to answer with.
   */
  status?: number;
  /**
   * If not valid: the reason, safe to show.
   */
  message?: string;
  /**
   * Headers for your answer: rate limit, quota, expiry, Retry-After.
   */
  headers?: {
    [k: string]: string;
  };
}
export interface AuthorizeQuery {
  scope?: RequiredScopes;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  RequiredScopes: {"type":"array","description":"The key must hold every one.","maxItems":100,"items":{"type":"string","minLength":1,"maxLength":500}},
  VerifyRequest: {"type":"object","additionalProperties":false,"required":["key"],"properties":{"key":{"type":"string"},"scopes":{"type":"array","description":"The key must hold every one.","maxItems":100,"items":{"type":"string","minLength":1,"maxLength":500}},"cost":{"type":"integer","description":"How much quota to spend. Default: 1.","minimum":0,"maximum":9007199254740991},"ip":{"type":"string","description":"The address of the key's sender.","maxLength":100},"origin":{"type":"string","description":"The Origin header of the key's sender.","maxLength":300}}},
  VerifyResult: {"type":"object","additionalProperties":false,"required":["valid"],"properties":{"valid":{"type":"boolean"},"auth":{"type":"object","description":"If valid: whom the key acts for, as in /api/auth/me.","additionalProperties":true},"key":{"type":"object","description":"If valid: the key's record.","additionalProperties":true},"code":{"type":"string","description":"If not valid: the error code."},"status":{"type":"integer","description":"If not valid: the status to answer with."},"message":{"type":"string","description":"If not valid: the reason, safe to show."},"headers":{"type":"object","description":"Headers for your answer: rate limit, quota, expiry, Retry-After.","additionalProperties":{"type":"string"}}}},
  AuthorizeQuery: {"type":"object","additionalProperties":false,"properties":{"scope":{"type":"array","description":"The key must hold every one.","maxItems":100,"items":{"type":"string","minLength":1,"maxLength":500}}}},
};
