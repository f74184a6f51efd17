import { combineRoles, invalid, isManager, isRecord, type Route, route } from "../../../runtime/plugin-kit.js";
import { type PortalSession, schemas } from "../../../schema/generated/portal.js";
import { usersKnownTo } from "../manage/inspect/known-users.js";
import { mayCreateKeys, serviceRoles } from "../manage/who-may-create.js";
import type { PortalOptions } from "./options.js";
import { blameApp, type Visitor, type Visitors } from "./visitors.js";

type Options = Pick<PortalOptions, "displayNames" | "returnUrl">;

function describeSession({ access, orgName, returnUrl }: Visitor, options: Options): PortalSession {
  const { actor, owner, deps } = access;
  const manages = actor.tenantId !== null && isManager(owner.orgRole);
  return {
    userId: String(actor.userId),
    org: actor.tenantId === null ? null : { id: actor.tenantId, name: orgName },
    isManager: manages,
    canCreate: mayCreateKeys(deps.config, combineRoles(owner.orgRole, owner.appRoles)),
    serviceRoles: manages ? serviceRoles(deps) : [],
    returnUrl: returnUrl ?? options.returnUrl ?? null,
  };
}

async function askNames({ access }: Visitor, { displayNames }: Options, asked: string[]): Promise<Map<string, string>> {
  const orgId = access.actor.tenantId;
  if (!displayNames || orgId === null) return new Map();
  // The callback may look up any id, and the sender chose these.
  const userIds = await usersKnownTo(access.deps, access.actor, orgId, asked);
  const answer: unknown = userIds.length === 0 ? {} : await displayNames([...userIds], { orgId });
  const names = answer instanceof Map ? Object.fromEntries(answer) : answer;
  if (isRecord(names) && Object.values(names).every((name) => typeof (name ?? "") === "string")) {
    const named = userIds.filter((id) => Object.hasOwn(names, id) && names[id]);
    return new Map(named.map((id) => [id, String(names[id])]));
  }
  throw invalid('The "displayNames" callback must return { [userId]: name }, with a string or null for each name.');
}

/** What the pages need to know besides the keys. */
export function sessionRoutes(visitors: Visitors, options: Options): Route[] {
  return [
    route({
      method: "GET",
      path: "/api/portal/session",
      summary: "Say who is looking at the portal, and what they may do",
      access: "user",
      response: schemas.PortalSession,
      handle: async (request) => describeSession((await visitors.of(request)) as Visitor, options),
    }),
    route({
      method: "GET",
      path: "/api/portal/names",
      summary: "Give the names of the people who appear in the organization's keys and events",
      access: "user",
      query: schemas.NamesQuery,
      response: schemas.Names,
      async handle(request) {
        const asked = request.query.userId ?? [];
        const names = await askNames((await visitors.of(request)) as Visitor, options, asked).catch(blameApp);
        return Object.fromEntries(asked.map((id) => [id, names.get(id) ?? null]));
      },
    }),
  ];
}
