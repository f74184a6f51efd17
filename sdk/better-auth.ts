export { openKeys } from "./better-auth/link.js";
export { type PylonKeysOptions, type PylonKeysPlugin, pylonKeys } from "./better-auth/plugin.js";
export { portalUsers } from "./better-auth/portal-users.js";
