// Generated from schema/key-server.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

/**
 * an id of your own, with no NUL character
 */
export type OwnerId = string;
/**
 * a role's name, with no control character
 */
export type RoleName = string;

export interface Definitions {
  PortalConfig: PortalConfig;
  OwnerId: OwnerId;
  RoleName: RoleName;
  SetOwnerRequest: SetOwnerRequest;
  OwnerRecord: OwnerRecord;
  RemoveOwnerRequest: RemoveOwnerRequest;
  PortalLinkRequest: PortalLinkRequest;
  PortalLink: PortalLink;
}
/**
 * How the portal presents itself as a part of your app.
 */
export interface PortalConfig {
  name?: string;
  logo?: string;
  color?: string;
  sign_in_url?: string;
  return_url?: string;
  sample_url?: string;
}
export interface SetOwnerRequest {
  userId: OwnerId;
  orgId?: OwnerId | null;
  /**
   * With `orgId` they count in that organization alone, and without it everywhere.
   *
   * @maxItems 100
   */
  roles: RoleName[];
  /**
   * Their role in `orgId`. An `owner` or `admin` manages its keys. Default: none.
   */
  orgRole?: RoleName | null;
}
export interface OwnerRecord {
  userId: string;
  orgId: string | null;
  roles: string[];
  orgRole: string | null;
  /**
   * What a key of this user in `orgId` now has: `orgRole`, `roles`, and the roles that count everywhere.
   */
  effectiveRoles: string[];
}
/**
 * A user, an organization, or with both a membership.
 */
export interface RemoveOwnerRequest {
  userId?: OwnerId;
  orgId?: OwnerId;
}
export interface PortalLinkRequest {
  userId: OwnerId;
  orgId?: OwnerId | null;
  /**
   * The http or https URL to which the portal links back.
   */
  returnUrl?: string | null;
}
export interface PortalLink {
  /**
   * Opens the portal once. Send the user's browser to it.
   */
  url: string;
  /**
   * ISO 8601.
   */
  expiresAt: string;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  PortalConfig: {"type":"object","description":"How the portal presents itself as a part of your app.","additionalProperties":false,"properties":{"name":{"type":"string"},"logo":{"type":"string"},"color":{"type":"string"},"sign_in_url":{"type":"string"},"return_url":{"type":"string"},"sample_url":{"type":"string"}}},
  OwnerId: {"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},
  RoleName: {"type":"string","description":"a role's name, with no control character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000-\\u001f]*$"},
  SetOwnerRequest: {"type":"object","additionalProperties":false,"required":["userId","roles"],"properties":{"userId":{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},"orgId":{"anyOf":[{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},{"type":"null"}]},"roles":{"type":"array","description":"With `orgId` they count in that organization alone, and without it everywhere.","maxItems":100,"items":{"type":"string","description":"a role's name, with no control character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000-\\u001f]*$"}},"orgRole":{"description":"Their role in `orgId`. An `owner` or `admin` manages its keys. Default: none.","anyOf":[{"type":"string","description":"a role's name, with no control character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000-\\u001f]*$"},{"type":"null"}]}}},
  OwnerRecord: {"type":"object","additionalProperties":false,"required":["userId","orgId","roles","orgRole","effectiveRoles"],"properties":{"userId":{"type":"string"},"orgId":{"type":["string","null"]},"roles":{"type":"array","items":{"type":"string"}},"orgRole":{"type":["string","null"]},"effectiveRoles":{"type":"array","description":"What a key of this user in `orgId` now has: `orgRole`, `roles`, and the roles that count everywhere.","items":{"type":"string"}}}},
  RemoveOwnerRequest: {"type":"object","description":"A user, an organization, or with both a membership.","additionalProperties":false,"properties":{"userId":{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},"orgId":{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"}}},
  PortalLinkRequest: {"type":"object","additionalProperties":false,"required":["userId"],"properties":{"userId":{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},"orgId":{"anyOf":[{"type":"string","description":"an id of your own, with no NUL character","minLength":1,"maxLength":200,"pattern":"^[^\\u0000]*$"},{"type":"null"}]},"returnUrl":{"type":["string","null"],"description":"The http or https URL to which the portal links back.","maxLength":2000}}},
  PortalLink: {"type":"object","additionalProperties":false,"required":["url","expiresAt"],"properties":{"url":{"type":"string","description":"Opens the portal once. Send the user's browser to it."},"expiresAt":{"type":"string","description":"ISO 8601."}}},
};
