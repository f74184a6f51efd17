export { action, defineRoute, type EntityDefinition, entity, policy, query, relation } from "./declarations.js";
export { definePlugin, type PluginDefinition } from "./define-plugin.js";
export { type FieldBuilder, field } from "./fields.js";
export { type AuthConfig, app, auth, buildManifest } from "./manifest.js";
export { hashPassword } from "./password.js";
