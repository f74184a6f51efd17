// Generated from schema/manifest.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

/**
 * A name starts with a letter and has only letters, digits and underscores.
 */
export type Identifier = string;

export interface Definitions {
  Manifest: Manifest;
  Identifier: Identifier;
  EntityDeclaration: EntityDeclaration;
  FieldDeclaration: FieldDeclaration;
  IndexDeclaration: IndexDeclaration;
  PolicyDeclaration: PolicyDeclaration;
  PluginDeclaration: PluginDeclaration;
  AuthDeclaration: AuthDeclaration;
}
/**
 * An app: its entities, the policies that guard them, and its plugins.
 */
export interface Manifest {
  /**
   * Where an editor finds this schema.
   */
  $schema?: string;
  manifest_version?: 1;
  name?: string;
  version?: string;
  entities?: EntityDeclaration[];
  policies?: PolicyDeclaration[];
  plugins?: PluginDeclaration[];
  auth?: AuthDeclaration;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  routes?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  queries?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  actions?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  search?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  crdt?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  relations?: unknown;
}
/**
 * A table. Every row also has a string `id`.
 */
export interface EntityDeclaration {
  name: Identifier;
  /**
   * @maxItems 500
   */
  fields: FieldDeclaration[];
  indexes?: IndexDeclaration[];
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  search?: unknown;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  crdt?: unknown;
  /**
   * Each `{ target, field }` names a row's parent, as an id field does. Anything else is ignored.
   */
  relations?: unknown;
}
/**
 * A column.
 */
export interface FieldDeclaration {
  name: Identifier;
  /**
   * One of string, richtext, int, float, bool, datetime, or id(Entity).
   */
  type: string;
  /**
   * Whether input may leave it out. Default: false.
   */
  optional?: boolean;
  /**
   * Whether two rows may not share a value. Default: false.
   */
  unique?: boolean;
  /**
   * Part of Pylon that this host does not run. Accepted and ignored.
   */
  crdt?: unknown;
  /**
   * A Pylon option that this host does not enforce, so using it stops the start.
   */
  serverOnly?: boolean;
  /**
   * A Pylon option that this host does not enforce, so using it stops the start.
   */
  readonly?: boolean;
}
/**
 * An index over one or more fields, in order.
 */
export interface IndexDeclaration {
  /**
   * Unique within its entity.
   */
  name: string;
  /**
   * @minItems 1
   * @maxItems 32
   */
  fields: Identifier[];
  /**
   * Whether two rows may not share these values. Default: false.
   */
  unique?: boolean;
  /**
   * Pylon's partial index. A plain index covers every row instead, and a unique one stops the start.
   */
  where?: string;
}
/**
 * Rules for one entity (`match` or `entity`) or one function (`action`).
 */
export interface PolicyDeclaration {
  /**
   * A label for messages.
   */
  name?: string;
  /**
   * The entity that the rules guard.
   */
  match?: string;
  /**
   * The long spelling of `match`.
   */
  entity?: string;
  /**
   * The function that `allow` guards.
   */
  action?: string;
  /**
   * Who may list and get rows.
   */
  read?: string;
  /**
   * Who may insert, update and delete, where no narrower rule says.
   */
  write?: string;
  /**
   * Who may delete a row.
   */
  delete?: string;
  /**
   * The long spelling of `read`.
   */
  allowRead?: string;
  /**
   * The long spelling of `write`.
   */
  allowWrite?: string;
  /**
   * Who may insert a row.
   */
  allowInsert?: string;
  /**
   * Who may update a row. It must hold before and after the change.
   */
  allowUpdate?: string;
  /**
   * The long spelling of `delete`.
   */
  allowDelete?: string;
  /**
   * The rule for a function, or for any operation that has no other.
   */
  allow?: string;
}
/**
 * A plugin to turn on. Plugins run in the order listed.
 */
export interface PluginDeclaration {
  name: string;
  /**
   * Checked against the plugin's own schema.
   */
  config?: {
    [k: string]: unknown;
  };
}
/**
 * Users, sessions and organizations.
 */
export interface AuthDeclaration {
  /**
   * `false` lets only invited or existing people in, and no guests. Default: true.
   */
  allow_signup?: boolean;
  /**
   * `entity` renames User.
   */
  user?: {
    entity?: Identifier;
    /**
     * A Pylon option that this host does not enforce, so using it stops the start.
     */
    expose?: string[];
    /**
     * A Pylon option that this host does not enforce, so using it stops the start.
     */
    hide?: string[];
    /**
     * A Pylon option that this host does not enforce, so using it stops the start.
     */
    admin_field?: string;
  };
  /**
   * How long a sign-in lasts.
   */
  session?: {
    /**
     * In seconds. Default: 30 days.
     */
    expires_in?: number;
    /**
     * Part of Pylon that this host does not run. Accepted and ignored.
     */
    cookie_cache?: unknown;
  };
  /**
   * `entity`, `member_entity` and `invite_entity` rename Org, OrgMember and OrgInvite.
   */
  org?: {
    entity?: Identifier;
    member_entity?: Identifier;
    invite_entity?: Identifier;
    /**
     * Roles beyond owner, admin and member. They manage nothing.
     *
     * Items: A role starts with a letter and has only letters, digits and _ . : or -.
     */
    roles?: string[];
    /**
     * Turns the organization routes off. Default: false.
     */
    disabled?: boolean;
    /**
     * False leaves creating organizations to the admin token. Default: true.
     */
    allow_create?: boolean;
    /**
     * Returns an invite's link to its sender outside dev mode too. Default: false.
     */
    reveal_invite_links?: boolean;
  };
  /**
   * Exact origins, added to PYLON_TRUSTED_ORIGINS.
   */
  trusted_origins?: string[];
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  Manifest: {"description":"An app: its entities, the policies that guard them, and its plugins.","type":"object","additionalProperties":false,"properties":{"$schema":{"description":"Where an editor finds this schema.","type":"string"},"manifest_version":{"type":"integer","enum":[1]},"name":{"type":"string"},"version":{"type":"string"},"entities":{"type":"array","items":{"description":"A table. Every row also has a string `id`.","type":"object","additionalProperties":false,"required":["name","fields"],"properties":{"name":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"fields":{"type":"array","items":{"description":"A column.","type":"object","additionalProperties":false,"required":["name","type"],"properties":{"name":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"type":{"description":"One of string, richtext, int, float, bool, datetime, or id(Entity).","type":"string","examples":["string","richtext","int","float","bool","datetime","id(User)"]},"optional":{"description":"Whether input may leave it out. Default: false.","type":"boolean"},"unique":{"description":"Whether two rows may not share a value. Default: false.","type":"boolean"},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"serverOnly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"},"readonly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"}}},"maxItems":500},"indexes":{"type":"array","items":{"description":"An index over one or more fields, in order.","type":"object","additionalProperties":false,"required":["name","fields"],"properties":{"name":{"description":"Unique within its entity.","type":"string","minLength":1},"fields":{"type":"array","items":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"minItems":1,"maxItems":32,"uniqueItems":true},"unique":{"description":"Whether two rows may not share these values. Default: false.","type":"boolean"},"where":{"description":"Pylon's partial index. A plain index covers every row instead, and a unique one stops the start.","type":"string"}}}},"search":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"relations":{"description":"Each `{ target, field }` names a row's parent, as an id field does. Anything else is ignored."}}}},"policies":{"type":"array","items":{"description":"Rules for one entity (`match` or `entity`) or one function (`action`).","type":"object","additionalProperties":false,"properties":{"name":{"description":"A label for messages.","type":"string"},"match":{"description":"The entity that the rules guard.","type":"string","minLength":1},"entity":{"description":"The long spelling of `match`.","type":"string","minLength":1},"action":{"description":"The function that `allow` guards.","type":"string","minLength":1},"read":{"description":"Who may list and get rows.","type":"string","minLength":1},"write":{"description":"Who may insert, update and delete, where no narrower rule says.","type":"string","minLength":1},"delete":{"description":"Who may delete a row.","type":"string","minLength":1},"allowRead":{"description":"The long spelling of `read`.","type":"string","minLength":1},"allowWrite":{"description":"The long spelling of `write`.","type":"string","minLength":1},"allowInsert":{"description":"Who may insert a row.","type":"string","minLength":1},"allowUpdate":{"description":"Who may update a row. It must hold before and after the change.","type":"string","minLength":1},"allowDelete":{"description":"The long spelling of `delete`.","type":"string","minLength":1},"allow":{"description":"The rule for a function, or for any operation that has no other.","type":"string","minLength":1}}}},"plugins":{"type":"array","items":{"description":"A plugin to turn on. Plugins run in the order listed.","type":"object","additionalProperties":false,"required":["name"],"properties":{"name":{"type":"string","minLength":1,"examples":["api_keys","organizations"]},"config":{"description":"Checked against the plugin's own schema.","type":"object"}}}},"auth":{"description":"Users, sessions and organizations.","type":"object","additionalProperties":false,"properties":{"allow_signup":{"description":"`false` lets only invited or existing people in, and no guests. Default: true.","type":"boolean"},"user":{"description":"`entity` renames User.","type":"object","additionalProperties":false,"properties":{"entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"expose":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"array","items":{"type":"string"}},"hide":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"array","items":{"type":"string"}},"admin_field":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"string"}}},"session":{"description":"How long a sign-in lasts.","type":"object","additionalProperties":false,"properties":{"expires_in":{"description":"In seconds. Default: 30 days.","type":"integer","minimum":1,"maximum":315360000},"cookie_cache":{"description":"Part of Pylon that this host does not run. Accepted and ignored."}}},"org":{"description":"`entity`, `member_entity` and `invite_entity` rename Org, OrgMember and OrgInvite.","type":"object","additionalProperties":false,"properties":{"entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"member_entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"invite_entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"roles":{"description":"Roles beyond owner, admin and member. They manage nothing.","type":"array","uniqueItems":true,"items":{"description":"A role starts with a letter and has only letters, digits and _ . : or -.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_.:-]*$","maxLength":60}},"disabled":{"description":"Turns the organization routes off. Default: false.","type":"boolean"},"allow_create":{"description":"False leaves creating organizations to the admin token. Default: true.","type":"boolean"},"reveal_invite_links":{"description":"Returns an invite's link to its sender outside dev mode too. Default: false.","type":"boolean"}}},"trusted_origins":{"description":"Exact origins, added to PYLON_TRUSTED_ORIGINS.","type":"array","items":{"type":"string"}}}},"routes":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"queries":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"actions":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"search":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"relations":{"description":"Part of Pylon that this host does not run. Accepted and ignored."}}},
  Identifier: {"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},
  EntityDeclaration: {"description":"A table. Every row also has a string `id`.","type":"object","additionalProperties":false,"required":["name","fields"],"properties":{"name":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"fields":{"type":"array","items":{"description":"A column.","type":"object","additionalProperties":false,"required":["name","type"],"properties":{"name":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"type":{"description":"One of string, richtext, int, float, bool, datetime, or id(Entity).","type":"string","examples":["string","richtext","int","float","bool","datetime","id(User)"]},"optional":{"description":"Whether input may leave it out. Default: false.","type":"boolean"},"unique":{"description":"Whether two rows may not share a value. Default: false.","type":"boolean"},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"serverOnly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"},"readonly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"}}},"maxItems":500},"indexes":{"type":"array","items":{"description":"An index over one or more fields, in order.","type":"object","additionalProperties":false,"required":["name","fields"],"properties":{"name":{"description":"Unique within its entity.","type":"string","minLength":1},"fields":{"type":"array","items":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"minItems":1,"maxItems":32,"uniqueItems":true},"unique":{"description":"Whether two rows may not share these values. Default: false.","type":"boolean"},"where":{"description":"Pylon's partial index. A plain index covers every row instead, and a unique one stops the start.","type":"string"}}}},"search":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"relations":{"description":"Each `{ target, field }` names a row's parent, as an id field does. Anything else is ignored."}}},
  FieldDeclaration: {"description":"A column.","type":"object","additionalProperties":false,"required":["name","type"],"properties":{"name":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"type":{"description":"One of string, richtext, int, float, bool, datetime, or id(Entity).","type":"string","examples":["string","richtext","int","float","bool","datetime","id(User)"]},"optional":{"description":"Whether input may leave it out. Default: false.","type":"boolean"},"unique":{"description":"Whether two rows may not share a value. Default: false.","type":"boolean"},"crdt":{"description":"Part of Pylon that this host does not run. Accepted and ignored."},"serverOnly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"},"readonly":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"boolean"}}},
  IndexDeclaration: {"description":"An index over one or more fields, in order.","type":"object","additionalProperties":false,"required":["name","fields"],"properties":{"name":{"description":"Unique within its entity.","type":"string","minLength":1},"fields":{"type":"array","items":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"minItems":1,"maxItems":32,"uniqueItems":true},"unique":{"description":"Whether two rows may not share these values. Default: false.","type":"boolean"},"where":{"description":"Pylon's partial index. A plain index covers every row instead, and a unique one stops the start.","type":"string"}}},
  PolicyDeclaration: {"description":"Rules for one entity (`match` or `entity`) or one function (`action`).","type":"object","additionalProperties":false,"properties":{"name":{"description":"A label for messages.","type":"string"},"match":{"description":"The entity that the rules guard.","type":"string","minLength":1},"entity":{"description":"The long spelling of `match`.","type":"string","minLength":1},"action":{"description":"The function that `allow` guards.","type":"string","minLength":1},"read":{"description":"Who may list and get rows.","type":"string","minLength":1},"write":{"description":"Who may insert, update and delete, where no narrower rule says.","type":"string","minLength":1},"delete":{"description":"Who may delete a row.","type":"string","minLength":1},"allowRead":{"description":"The long spelling of `read`.","type":"string","minLength":1},"allowWrite":{"description":"The long spelling of `write`.","type":"string","minLength":1},"allowInsert":{"description":"Who may insert a row.","type":"string","minLength":1},"allowUpdate":{"description":"Who may update a row. It must hold before and after the change.","type":"string","minLength":1},"allowDelete":{"description":"The long spelling of `delete`.","type":"string","minLength":1},"allow":{"description":"The rule for a function, or for any operation that has no other.","type":"string","minLength":1}}},
  PluginDeclaration: {"description":"A plugin to turn on. Plugins run in the order listed.","type":"object","additionalProperties":false,"required":["name"],"properties":{"name":{"type":"string","minLength":1,"examples":["api_keys","organizations"]},"config":{"description":"Checked against the plugin's own schema.","type":"object"}}},
  AuthDeclaration: {"description":"Users, sessions and organizations.","type":"object","additionalProperties":false,"properties":{"allow_signup":{"description":"`false` lets only invited or existing people in, and no guests. Default: true.","type":"boolean"},"user":{"description":"`entity` renames User.","type":"object","additionalProperties":false,"properties":{"entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"expose":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"array","items":{"type":"string"}},"hide":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"array","items":{"type":"string"}},"admin_field":{"description":"A Pylon option that this host does not enforce, so using it stops the start.","type":"string"}}},"session":{"description":"How long a sign-in lasts.","type":"object","additionalProperties":false,"properties":{"expires_in":{"description":"In seconds. Default: 30 days.","type":"integer","minimum":1,"maximum":315360000},"cookie_cache":{"description":"Part of Pylon that this host does not run. Accepted and ignored."}}},"org":{"description":"`entity`, `member_entity` and `invite_entity` rename Org, OrgMember and OrgInvite.","type":"object","additionalProperties":false,"properties":{"entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"member_entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"invite_entity":{"description":"A name starts with a letter and has only letters, digits and underscores.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_]*$","maxLength":60},"roles":{"description":"Roles beyond owner, admin and member. They manage nothing.","type":"array","uniqueItems":true,"items":{"description":"A role starts with a letter and has only letters, digits and _ . : or -.","type":"string","pattern":"^[A-Za-z][A-Za-z0-9_.:-]*$","maxLength":60}},"disabled":{"description":"Turns the organization routes off. Default: false.","type":"boolean"},"allow_create":{"description":"False leaves creating organizations to the admin token. Default: true.","type":"boolean"},"reveal_invite_links":{"description":"Returns an invite's link to its sender outside dev mode too. Default: false.","type":"boolean"}}},"trusted_origins":{"description":"Exact origins, added to PYLON_TRUSTED_ORIGINS.","type":"array","items":{"type":"string"}}}},
};
