import type { AuthContext } from "better-auth";
import { getSession, isAPIError } from "better-auth/api";
import { type BetterAuthInstance, checkInstance, linkOf } from "./link.js";
import { mayHoldKeys } from "./owners.js";
import { findMembers, findUsers } from "./tables.js";

/** Reading the portal must not use up a refresh, since its new cookie would not reach the browser. */
const QUERY = { disableCookieCache: true, disableRefresh: true };

interface Session {
  userId: string;
  activeOrganizationId?: string | null;
  impersonatedBy?: string | null;
}

interface PortalUsers {
  user(request: Request): Promise<{ userId: string; orgId?: string; orgName?: string } | null>;
  displayNames(userIds: readonly string[], within: { orgId?: string | null }): Promise<Record<string, string>>;
}

type Instance = BetterAuthInstance<unknown> & {
  $context: Promise<AuthContext>;
  api: { getSession(input: { headers: Headers; query: typeof QUERY }): Promise<unknown> };
};

/** The stored session that the request's cookie names. */
async function readSession(auth: Instance, context: AuthContext, headers: Headers): Promise<Session | undefined> {
  // The bare endpoint runs no hook, so no plugin can make a session up from an API key, or reshape it.
  const input = { method: "GET" as const, headers, query: QUERY, context: { ...context } };
  const stored = await getSession()(input);
  if (!stored) return undefined;
  try {
    // The app's own hooks may still refuse it.
    return (await auth.api.getSession({ headers, query: QUERY })) ? stored.session : undefined;
  } catch (error) {
    if (isAPIError(error) && error.statusCode < 500) return undefined;
    throw error;
  }
}

/**
 * The `user` and `displayNames` options of `createPortal`. Better Auth's session cookie opens the portal, in the
 * session's active organization. A banned, anonymous or impersonated user counts as signed out.
 *
 * @example
 * const portal = createPortal(await openKeys(auth), { basePath: "/settings/api-keys", ...portalUsers(auth) });
 */
export function portalUsers(auth: BetterAuthInstance<unknown>): PortalUsers {
  checkInstance(auth, "portalUsers");
  const instance = auth as Instance;
  return {
    async user({ headers }): ReturnType<PortalUsers["user"]> {
      const { now } = await linkOf(auth);
      const context = (await auth.$context) as AuthContext;
      const session = await readSession(instance, context, headers);
      // A key would outlast the impersonation, and its record would name the customer as its maker.
      if (!session || session.impersonatedBy) return null;
      const userId = String(session.userId);
      // A session in secondary storage carries a copy of its user, which may be old.
      if (!mayHoldKeys((await findUsers(context, [userId])).get(userId), now())) return null;
      if (!session.activeOrganizationId || !context.hasPlugin("organization")) return { userId };
      const orgId = String(session.activeOrganizationId);
      const where = [{ field: "id", value: orgId }];
      const org = await context.adapter.findOne<{ name: string }>({ model: "organization", where });
      // Better Auth leaves a deleted organization active in its other members' sessions.
      if (!org) return { userId };
      return org.name ? { userId, orgId, orgName: org.name } : { userId, orgId };
    },

    async displayNames(userIds, { orgId }): Promise<Record<string, string>> {
      if (!orgId) return {};
      const context = (await auth.$context) as AuthContext;
      const memberOf = await findMembers(context, [...userIds], [orgId]);
      const memberIds = userIds.filter((id) => memberOf(id, orgId));
      const users = await findUsers(context, memberIds);
      return Object.fromEntries([...users.values()].map(({ id, name, email }) => [id, name || email || id]));
    },
  };
}
