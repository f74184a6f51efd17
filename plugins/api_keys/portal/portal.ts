import { invalid } from "../../../runtime/plugin-kit.js";
import { type BasePath, createServer, Origins, RequestMetrics } from "../../../runtime/server-kit.js";
import { gatewayRoutes } from "../http/gateway-routes.js";
import { keyCredentials } from "../http/key-credentials.js";
import type { Keys } from "../service/api.js";
import { serviceOf } from "../service/start.js";
import { NOBODY } from "./callers.js";
import { localThrottle } from "./local-throttle.js";
import { checkPortalOptions, type PortalOptions } from "./options.js";
import { portalParts } from "./parts.js";

const NO_ROUTE = "/(outside the portal)";

/**
 * The key pages and routes, for an app's own users.
 *
 * @example
 * const handle = (portal: Portal, request: Request) => portal.fetch(request);
 */
export interface Portal<Context = unknown> {
  /** Answers a request under `basePath`, and any other with 404. `ip` is for the audit trail, and `context` for `user`. */
  fetch(request: Request, details?: { ip?: string | undefined; context?: Context }): Promise<Response>;
  /** With no final slash, so it is empty at the root. */
  readonly basePath: string;
  /** Whether this path lies under `basePath`. */
  matches(path: string): boolean;
}

function routePathUnder(basePath: BasePath): (path: string) => string {
  return (path) => basePath.match(path)?.rest ?? NO_ROUTE;
}

/**
 * Gives an app's signed-in users pages and routes for their keys, under the rules of `keys.forUser`.
 *
 * @example
 * const portal = createPortal(keys, { basePath: "/settings/api-keys", user: (request) => sessionOf(request) });
 * const response = await portal.fetch(request);
 */
export function createPortal<Context = unknown>(
  keys: Pick<Keys, "removeOwner">,
  options: PortalOptions<Context>,
): Portal<Context> {
  const service = serviceOf(keys);
  if (!service) {
    throw invalid(
      "createPortal takes app.keys, or the awaited result of createKeys, first.",
      "If you passed that, a bundler has made two copies of pylon-api-keys. Mark it as external.",
    );
  }
  const basePath = checkPortalOptions(options);
  const { api, manage, verifier, log } = service;
  const origins = new Origins({ publicUrl: options.origin, trustedOrigins: [], devMode: false });
  const keyHooks = keyCredentials(service);
  const surroundings = { basePath, origins, keyHooks, throttle: localThrottle(manage.now) };
  const { routes, callers, visitors } = portalParts(service, surroundings, options as PortalOptions);
  const settings = { devMode: false, trustProxyHops: 0 };
  const serve = createServer(
    { settings, origins, log, users: { anonymous: NOBODY }, routePath: routePathUnder(basePath) },
    callers,
    [...gatewayRoutes(api, verifier, manage.policies), ...routes],
    [keyHooks],
    new RequestMetrics(),
  );
  return {
    async fetch(request, details): Promise<Response> {
      if (typeof request?.headers?.get !== "function") {
        throw invalid("portal.fetch takes a Web-standard Request. In Express, Fastify or Hono, use servePortal.");
      }
      visitors.expect(request, details?.context);
      return serve(request, details);
    },
    basePath: options.basePath.replace(/\/$/, ""),
    matches: (path) => basePath.match(path) !== undefined,
  };
}
