// Generated from schema/portal.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export interface Definitions {
  PortalSession: PortalSession;
  NamesQuery: NamesQuery;
  Names: Names;
}
export interface PortalSession {
  userId: string;
  org: {
    id: string;
    name: string | null;
  } | null;
  /**
   * Whether they manage the organization's keys.
   */
  isManager: boolean;
  canCreate: boolean;
  /**
   * The roles that they may give a service key.
   */
  serviceRoles: string[];
  returnUrl: string | null;
}
export interface NamesQuery {
  /**
   * @maxItems 100
   *
   * Items: a user's id
   */
  userId?: string[];
}
/**
 * By user id. Null for someone who has no name, or whom the caller cannot see.
 */
export interface Names {
  [k: string]: string | null;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  PortalSession: {"type":"object","additionalProperties":false,"required":["userId","org","isManager","canCreate","serviceRoles","returnUrl"],"properties":{"userId":{"type":"string"},"org":{"type":["object","null"],"additionalProperties":false,"required":["id","name"],"properties":{"id":{"type":"string"},"name":{"type":["string","null"]}}},"isManager":{"type":"boolean","description":"Whether they manage the organization's keys."},"canCreate":{"type":"boolean"},"serviceRoles":{"type":"array","description":"The roles that they may give a service key.","items":{"type":"string"}},"returnUrl":{"type":["string","null"]}}},
  NamesQuery: {"type":"object","additionalProperties":false,"properties":{"userId":{"type":"array","maxItems":100,"items":{"type":"string","description":"a user's id","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]+$"}}}},
  Names: {"type":"object","description":"By user id. Null for someone who has no name, or whom the caller cannot see.","additionalProperties":{"type":["string","null"]}},
};
