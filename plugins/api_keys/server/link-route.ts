import { serialize } from "hono/utils/cookie";
import { publicPathOf, type Route, route, SECOND_MS } from "../../../runtime/plugin-kit.js";
import type { Needs } from "../manage/dependencies.js";
import type { PortalLook } from "../portal/look.js";
import { deadLinkPage } from "./dead-link-page.js";
import { LINK_PATH, openPortalLink, PORTAL_PATH } from "./portal-links.js";
import { findVisitor } from "./portal-sessions.js";

export const PORTAL_COOKIE = "pylon_portal";

const SEE_OTHER = 303;

/** Swaps a link for a cookie, and leaves for the portal at once, so that the address bar keeps no token. */
export function linkRoute(
  deps: Needs<"sql" | "transact" | "events" | "now">,
  publicUrl: string,
  look: PortalLook,
): Route {
  const path = publicPathOf({ publicUrl }) + PORTAL_PATH;
  // A Strict cookie would be left out after a redirect from the app's site. The path keeps it from the backend.
  const cookie = { path, httpOnly: true, sameSite: "Lax", secure: publicUrl.startsWith("https:") } as const;
  return route({
    method: "GET",
    path: LINK_PATH,
    summary: "Open the portal with a link from POST /api/keys/portal-links",
    access: "open",
    status: SEE_OTHER,
    async handle(request) {
      request.setHeader("Referrer-Policy", "no-referrer");
      const token = new URL(request.raw.url).searchParams.get("token") ?? "";
      // Link checkers ask with HEAD.
      if (request.method === "HEAD") {
        return (await findVisitor(deps.sql, "link", token, deps.now())) ? new Response(null) : deadLinkPage(look);
      }
      const session = await openPortalLink(deps, token, request.ip);
      if (!session) return deadLinkPage(look);
      const maxAge = Math.ceil((session.expiresAtMs - deps.now()) / SECOND_MS);
      request.setHeader("Set-Cookie", serialize(PORTAL_COOKIE, session.token, { ...cookie, maxAge }));
      return new Response(null, { status: SEE_OTHER, headers: { Location: path } });
    },
  });
}
