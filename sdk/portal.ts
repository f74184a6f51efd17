export type { PortalOptions, PortalUser } from "../plugins/api_keys/portal/options.js";
export { createPortal, type Portal } from "../plugins/api_keys/portal/portal.js";
