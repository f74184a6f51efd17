// Generated from schema/oauth.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export type ProviderList = {
  provider: string;
  /**
   * A link that starts signing in.
   */
  auth_url: string;
}[];

export interface Definitions {
  ProviderList: ProviderList;
  OAuthLoginQuery: OAuthLoginQuery;
  OAuthLoginStarted: OAuthLoginStarted;
  OAuthAnswer: OAuthAnswer;
  OAuthSignedIn: OAuthSignedIn;
}
export interface OAuthLoginQuery {
  /**
   * Where the browser ends up. Default: /.
   */
  callback?: string;
  /**
   * Where it goes after a failure.
   */
  error_callback?: string;
  /**
   * Answer with a redirect to the provider instead of JSON.
   */
  redirect?: boolean;
}
export interface OAuthLoginStarted {
  redirect: string;
  state: string;
}
/**
 * What the provider put in its redirect. Providers add parameters of their own, which are ignored.
 */
export interface OAuthAnswer {
  code?: string;
  state?: string;
  iss?: string;
  error?: string;
  [k: string]: unknown;
}
export interface OAuthSignedIn {
  token: string;
  user_id: string;
  provider: string;
  /**
   * Unix seconds.
   */
  expires_at: number;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  ProviderList: {"type":"array","items":{"type":"object","additionalProperties":false,"required":["provider","auth_url"],"properties":{"provider":{"type":"string"},"auth_url":{"type":"string","description":"A link that starts signing in."}}}},
  OAuthLoginQuery: {"type":"object","additionalProperties":false,"properties":{"callback":{"type":"string","maxLength":2048,"description":"Where the browser ends up. Default: /."},"error_callback":{"type":"string","maxLength":2048,"description":"Where it goes after a failure."},"redirect":{"type":"boolean","description":"Answer with a redirect to the provider instead of JSON."}}},
  OAuthLoginStarted: {"type":"object","additionalProperties":false,"required":["redirect","state"],"properties":{"redirect":{"type":"string"},"state":{"type":"string"}}},
  OAuthAnswer: {"type":"object","description":"What the provider put in its redirect. Providers add parameters of their own, which are ignored.","properties":{"code":{"type":"string","maxLength":8192},"state":{"type":"string","maxLength":200},"iss":{"type":"string","maxLength":2048},"error":{"type":"string","maxLength":200}}},
  OAuthSignedIn: {"type":"object","additionalProperties":false,"required":["token","user_id","provider","expires_at"],"properties":{"token":{"type":"string"},"user_id":{"type":"string"},"provider":{"type":"string"},"expires_at":{"type":"integer","description":"Unix seconds."}}},
};
