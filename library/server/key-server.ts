import type { KeyServerConfig } from "../../plugins/api_keys/server/config.js";
import type { Keys } from "../../plugins/api_keys/service/api.js";
import type { OwnerRecord, PortalLink, PortalLinkRequest, SetOwnerRequest } from "../../schema/generated/key-server.js";
import type { App, AppInfo, AppOptions } from "../create-app.js";

/**
 * Settings such as `PYLON_ADMIN_TOKEN` and `PYLON_PUBLIC_URL` come from `env`.
 *
 * @example
 * const options: KeyServerOptions = { database: "keys.db", config: { custom_scopes: { "orders:read": {} } } };
 */
export interface KeyServerOptions extends Pick<AppOptions, "database" | "schema" | "env" | "now" | "logger" | "jobs"> {
  /** What the file of `--config` holds. */
  config?: KeyServerConfig;
}

/**
 * What `pylon-keys serve --library` runs.
 *
 * @example
 * await server.setOwner({ userId: "user-1", orgId: "org-1", roles: [], orgRole: "admin" });
 * const { url } = await server.createPortalLink({ userId: "user-1", orgId: "org-1" });
 */
export interface KeyServer extends Pick<App, "fetch" | "runJobs" | "close"> {
  /** Manages and verifies keys, as the operator. */
  readonly keys: Keys;
  readonly info: Pick<AppInfo, "name" | "database" | "warnings">;
  /** As `PUT /api/keys/owners`. */
  setOwner(request: SetOwnerRequest): Promise<OwnerRecord>;
  /** As `DELETE /api/keys/owners`. Resolves to how many keys it revoked. */
  removeOwner: Keys["removeOwner"];
  /** As `POST /api/keys/portal-links`. */
  createPortalLink(request: PortalLinkRequest): Promise<PortalLink>;
}
