import type { CredentialHooks, Route, Throttle } from "../../../runtime/plugin-kit.js";
import type { BasePath, CallerResolver, Origins } from "../../../runtime/server-kit.js";
import { changeRoutes } from "../http/change-routes.js";
import { inspectRoutes } from "../http/inspect-routes.js";
import type { KeyService } from "../service/start.js";
import { portalCallers } from "./callers.js";
import type { PortalOptions } from "./options.js";
import { portalPages } from "./pages.js";
import { sessionRoutes } from "./session-routes.js";
import { Visitors } from "./visitors.js";

/** What the portal takes from the server that it runs in. */
export interface PortalSurroundings {
  basePath: Pick<BasePath, "match">;
  origins: Origins;
  throttle: Pick<Throttle, "hit">;
  keyHooks: CredentialHooks;
}

/** The portal's routes and who calls them, for `createPortal` and the keys-only server alike. */
export function portalParts(
  service: KeyService,
  { basePath, origins, throttle, keyHooks }: PortalSurroundings,
  options: PortalOptions,
): { routes: Route[]; callers: CallerResolver; visitors: Visitors } {
  const { manage, db } = service;
  const visitors = new Visitors(manage, basePath, options.user);
  const routes = [
    ...portalPages(options, visitors),
    ...sessionRoutes(visitors, options),
    ...inspectRoutes(manage, db),
    ...changeRoutes(manage, throttle),
  ];
  return { routes, callers: portalCallers(service, keyHooks, origins, visitors), visitors };
}
