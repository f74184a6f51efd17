/** An entity from `{ field: type }`. A type that ends in `?` is optional, and one that ends in `!` is unique. */
export function entity(name, fields, indexes = []) {
  return {
    name,
    fields: Object.entries(fields).map(([field, type]) => ({
      name: field,
      type: type.replace(/[?!]+$/, ""),
      optional: type.includes("?"),
      unique: type.includes("!"),
    })),
    indexes,
  };
}

/** A policy that lets anyone do anything. */
export const open = (name) => ({ match: name, read: "true", write: "true", delete: "true" });

/** The plugin entry, with hashing made cheap. */
export const apiKeys = (config = {}) => ({
  name: "api_keys",
  config: { argon2: { memory_kib: 64, iterations: 1 }, ...config },
});

export const orgAuth = (org = {}) => ({ org: { roles: ["editor", "viewer"], reveal_invite_links: true, ...org } });

/**
 * The usual app. A `Project` is read by its organization, written by owners and editors, and deleted by owners.
 * A `Note` belongs to one user. A `Notice` is open to all. `entities` and `policies` add; other sections replace.
 */
export function manifest({ entities = [], policies = [], ...sections } = {}) {
  return {
    entities: [
      entity("Project", { orgId: "id(Org)", title: "string" }),
      entity("Note", { ownerId: "id(User)?", text: "string" }),
      entity("Notice", { text: "string" }),
      ...entities,
    ],
    policies: [
      {
        match: "Project",
        read: "data.orgId == auth.tenantId",
        write: "data.orgId == auth.tenantId && auth.hasAnyRole('owner', 'editor')",
        delete: "data.orgId == auth.tenantId && auth.hasRole('owner')",
      },
      { match: "Note", read: "data.ownerId == auth.userId", write: "data.ownerId == auth.userId" },
      open("Notice"),
      ...policies,
    ],
    plugins: [apiKeys()],
    auth: orgAuth(),
    ...sections,
  };
}
