import { parse } from "hono/utils/cookie";
import {
  type Caller,
  type Denial,
  isDenial,
  PylonError,
  publicPathOf,
  type Route,
  type Sql,
} from "../../../runtime/plugin-kit.js";
import type { CallerResolver } from "../../../runtime/server-kit.js";
import type { PortalConfig } from "../../../schema/generated/key-server.js";
import { type PortalSurroundings, portalParts } from "../portal/parts.js";
import type { KeyService } from "../service/start.js";
import { lookOf } from "./config.js";
import { linkRoute, PORTAL_COOKIE } from "./link-route.js";
import { PORTAL_PATH } from "./portal-links.js";
import { findVisitor, type Visitor } from "./portal-sessions.js";

export interface LinkedPortal extends CallerResolver {
  /** The route that a link leads to. */
  entrance: Route;
  /** The rest, whose callers `resolve` finds. No other route reads the cookie. */
  routes: Route[];
}

/** The portal, at `/portal`, for whoever has followed a link. */
export function linkedPortal(
  service: KeyService,
  { publicUrl, ...surroundings }: Omit<PortalSurroundings, "basePath"> & { publicUrl: string },
  config: PortalConfig,
): LinkedPortal {
  const { manage } = service;
  const look = lookOf(config);

  async function visitorOf(request: Request, sql: Sql = manage.sql): Promise<Visitor | undefined> {
    const token = parse(request.headers.get("cookie") ?? "", PORTAL_COOKIE)[PORTAL_COOKIE];
    return token ? findVisitor(sql, "session", token, manage.now()) : undefined;
  }

  // A proxy may have taken the public path off, so the request cannot say where the portal is.
  const place = { base: publicPathOf({ publicUrl }) + PORTAL_PATH, rest: "", params: {} };
  const basePath = { match: () => place };
  const { routes, callers } = portalParts(
    service,
    { ...surroundings, basePath },
    { ...look, basePath: place.base, user: (request) => visitorOf(request) },
  );
  return {
    entrance: linkRoute(manage, publicUrl, look),
    routes: routes.map((each) => ({ ...each, path: (PORTAL_PATH + each.path).replace(/\/$/, "") })),
    async resolve(request, route): Promise<Caller | Denial> {
      const caller = await callers.resolve(request, route);
      if (isDenial(caller) || route.access !== "user") return caller;
      return {
        ...caller,
        async confirm(tx): Promise<unknown> {
          if (await visitorOf(request.raw, tx.sql)) return caller.confirm?.(tx);
          throw new PylonError("UNAUTHENTICATED", "Your session has ended. Open your API keys from the app again.");
        },
      };
    },
  };
}
