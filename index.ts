import type { App, AppOptions } from "./library/create-app.js";
import type { KeyServer, KeyServerOptions } from "./library/server/key-server.js";

export type { App, AppOptions } from "./library/create-app.js";
export { createKeys, type KeyStore, type KeysOptions } from "./library/create-keys.js";
export type { KeyServer, KeyServerOptions } from "./library/server/key-server.js";
export type { VerifyErrorCode } from "./plugins/api_keys/rules/verify-errors.js";
export type { Keys, UserKeys } from "./plugins/api_keys/service/api.js";
export { extractKey, hasAllScopes, hasAnyScope } from "./plugins/api_keys/service/helpers.js";
export type { VerifyOptions } from "./plugins/api_keys/verify/options.js";
export type { Verification } from "./plugins/api_keys/verify/result.js";
export { PylonError } from "./runtime/errors.js";
export type { IssuedKey, KeyEvent, KeyRecord } from "./schema/generated/keys.js";
export type { Manifest } from "./schema/generated/manifest.js";
export type { GuardOptions, VerifiedKey } from "./sdk/middleware/gate.js";
export { withKey } from "./sdk/middleware/request.js";

/**
 * Starts an app from its manifest. It listens on no port: hand `app.fetch` to a server.
 *
 * @example
 * const app = await createApp({ manifest: "pylon.manifest.json", database: ":memory:" });
 * const response = await app.fetch(new Request("http://localhost/health"));
 * await app.close();
 */
export async function createApp(options: AppOptions = {}): Promise<App> {
  // Loaded here, so that an app that wants only `createKeys` loads no routes, mail, OAuth or dashboard.
  return (await import("./library/create-app.js")).startApp(options);
}

/**
 * Starts the keys-only server, as `pylon-keys serve --library` does. It listens on no port: hand `server.fetch` to one.
 *
 * @example
 * const server = await createKeyServer({ database: ":memory:", env: { PYLON_ADMIN_TOKEN: token } });
 * const { url } = await server.createPortalLink({ userId: "user-1" });
 * await server.close();
 */
export async function createKeyServer(options: KeyServerOptions = {}): Promise<KeyServer> {
  return (await import("./library/server/start.js")).startKeyServer(options);
}
