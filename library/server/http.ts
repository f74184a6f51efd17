import { changeRoutes } from "../../plugins/api_keys/http/change-routes.js";
import { gatewayRoutes } from "../../plugins/api_keys/http/gateway-routes.js";
import { inspectRoutes } from "../../plugins/api_keys/http/inspect-routes.js";
import { keyCredentials } from "../../plugins/api_keys/http/key-credentials.js";
import { describeKeys } from "../../plugins/api_keys/http/open-api.js";
import type { KeyServerConfig } from "../../plugins/api_keys/server/config.js";
import { linkedPortal } from "../../plugins/api_keys/server/linked-portal.js";
import { operatorRoutes } from "../../plugins/api_keys/server/routes.js";
import type { KeyService } from "../../plugins/api_keys/service/start.js";
import { keyHeaderNames } from "../../plugins/api_keys/verify/key-headers.js";
import { makeCaller } from "../../runtime/auth/caller.js";
import { Credentials } from "../../runtime/auth/credentials.js";
import { Origins } from "../../runtime/http/origins.js";
import type { Route } from "../../runtime/http/route.js";
import { createServer, type Fetch } from "../../runtime/http/server.js";
import { RequestMetrics } from "../../runtime/metrics/requests.js";
import { monitoringRoutes } from "../../runtime/metrics/routes.js";
import { openApiRoute } from "../../runtime/openapi/route.js";
import type { PluginParts } from "../../runtime/plugin.js";
import type { Settings } from "../../runtime/settings.js";
import { Throttle } from "../../runtime/throttle.js";
import { schemas } from "../../schema/generated/key-server.js";

export const SERVER_NAME = "pylon-keys";

const USERS = { anonymous: makeCaller({}, {}), admin: makeCaller({}, { isAdmin: true }) };

/** Outside the portal nobody signs in, so what a session could call on the host is the operator's alone. */
function forOperator(route: Route): Route {
  return route.access === "user" ? { ...route, access: "admin" } : route;
}

/** The routes of the keys-only server, behind one request pipeline. */
export function serveKeys(service: KeyService, config: KeyServerConfig, settings: Settings): Fetch {
  const { api, verifier, manage, db, log } = service;
  const { adminToken, publicUrl } = settings;
  const origins = new Origins(settings);
  const throttle = new Throttle(db, manage.now);
  const requests = new RequestMetrics();
  const keyHooks = keyCredentials(service);
  const openApi = describeKeys(config);
  const plugins: PluginParts[] = [
    { ...keyHooks, metrics: service.metrics, openApi: { ...openApi, schemas: { ...openApi.schemas, ...schemas } } },
  ];
  const portal =
    config.dashboard === false
      ? undefined
      : linkedPortal(service, { publicUrl, origins, throttle, keyHooks }, config.portal ?? {});
  const routes: Route[] = [
    ...monitoringRoutes({ db, log, now: manage.now }, requests, plugins),
    openApiRoute({ manifest: { name: SERVER_NAME }, settings }, plugins, () => routes),
    ...operatorRoutes({ ...manage, publicUrl }),
    ...gatewayRoutes(api, verifier, undefined),
    ...inspectRoutes(manage, db),
    ...changeRoutes(manage, throttle),
    ...(portal ? [portal.entrance] : []),
  ].map(forOperator);
  const credentials = new Credentials({
    adminToken,
    users: USERS,
    origins,
    plugins,
    pluginHeaders: keyHeaderNames(config),
  });
  const portalRoutes = new Set(portal?.routes);
  return createServer(
    { settings, origins, log, users: USERS },
    {
      resolve: (request, route) =>
        portal && portalRoutes.has(route) ? portal.resolve(request, route) : credentials.resolve(request),
    },
    [...routes, ...portalRoutes],
    plugins,
    requests,
  );
}
