// What a plugin needs to serve its routes with no host. Apart from plugin-kit.ts, which must load no HTTP framework.
export { Credentials } from "./auth/credentials.js";
export { BasePath } from "./http/base-path.js";
export { Origins } from "./http/origins.js";
export { type CallerResolver, createServer } from "./http/server.js";
export { RequestMetrics } from "./metrics/requests.js";
