import { invalid, type Route, route } from "../../../runtime/plugin-kit.js";
import { schemas as common } from "../../../schema/generated/host.js";
import { type RemoveOwnerRequest, schemas } from "../../../schema/generated/key-server.js";
import { actorIn } from "../http/request.js";
import { removeOwner } from "../manage/change/remove-owner.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { createPortalLink } from "./portal-links.js";
import { setOwner } from "./set-owner.js";

const OWNERS_PATH = "/api/keys/owners";

/** Some proxies drop the body of a DELETE. The two are never merged, since half a membership would end far too much. */
function leaverIn({ body, query }: { body: RemoveOwnerRequest; query: RemoveOwnerRequest }): RemoveOwnerRequest {
  const [leaver, other = leaver] = [body, query].filter(({ userId, orgId }) => (userId ?? orgId) !== undefined);
  if (!leaver) throw invalid('Say who has left, with "userId", "orgId" or both.');
  if (leaver.userId === other?.userId && leaver.orgId === other?.orgId) return leaver;
  throw invalid("The body and the query string name different owners. Use one of the two.");
}

/** What the operator says of its users. They come before `/api/keys/:id`, which would match them too. */
export function operatorRoutes(deps: ManageDependencies & { publicUrl: string }): Route[] {
  return [
    route({
      method: "PUT",
      path: OWNERS_PATH,
      summary: "Set a user's roles, everywhere or in one organization",
      access: "admin",
      body: schemas.SetOwnerRequest,
      response: schemas.OwnerRecord,
      handle: (request) => setOwner(deps, actorIn(request), request.body),
    }),
    route({
      method: "DELETE",
      path: OWNERS_PATH,
      summary: "End the keys, roles and portal sessions of a user, a membership or an organization",
      access: "admin",
      body: schemas.RemoveOwnerRequest,
      query: schemas.RemoveOwnerRequest,
      response: common.RevokedCount,
      handle: async (request) => ({ revoked_count: await removeOwner(deps, actorIn(request), leaverIn(request)) }),
    }),
    route({
      method: "POST",
      path: "/api/keys/portal-links",
      summary: "Make a link that opens the portal as a user, once, within 15 minutes",
      access: "admin",
      body: schemas.PortalLinkRequest,
      status: 201,
      response: schemas.PortalLink,
      handle: (request) => createPortalLink(deps, actorIn(request), request.body),
    }),
  ];
}
