import type { AuthContext } from "better-auth";
import type { FindOwners, OwnerRoles } from "../../library/own-users.js";
import { BUILT_IN_ORG_ROLES } from "../../runtime/auth/context.js";
import { findMembers, findUsers, type Member, type User } from "./tables.js";

/** Anyone can found an organization and name its roles, so site-wide roles get names that those cannot have. */
const SITE = "site:";

function splitRoles(stored: string | null | undefined): string[] {
  return (stored ?? "").split(",").flatMap((role) => role.trim() || []);
}

/** Whether the user may hold keys now. A ban whose end cannot be read has none. */
export function mayHoldKeys(user: User | undefined, nowMs: number): user is User {
  if (!user || user.isAnonymous) return false;
  return !user.banned || (Boolean(user.banExpires) && new Date(user.banExpires ?? "").getTime() < nowMs);
}

function siteRoles(context: AuthContext, user: User): string[] {
  const admin = context.getPlugin("admin");
  // Without that plugin, `role` is a field of the app's, which users may be free to set.
  if (!admin) return [];
  const { defaultRole = "user", adminUserIds = [] }: { defaultRole?: string; adminUserIds?: string[] } =
    admin.options ?? {};
  const roles = [...splitRoles(user.role || defaultRole), ...(adminUserIds.includes(user.id) ? ["admin"] : [])];
  return [...new Set(roles)].map((role) => SITE + role);
}

function memberRoles(context: AuthContext, member: Member): Required<OwnerRoles> {
  const { creatorRole = "owner" }: { creatorRole?: string } = context.getPlugin("organization")?.options ?? {};
  const held = splitRoles(member.role).filter((role) => !role.startsWith(SITE));
  const isOwner = held.includes(creatorRole) && !BUILT_IN_ORG_ROLES.includes(creatorRole);
  // `orgRole` decides who manages the organization's keys, so it is the highest of them.
  const orgRole = isOwner ? "owner" : (BUILT_IN_ORG_ROLES.find((role) => held.includes(role)) ?? held[0] ?? null);
  return { orgRole, roles: held.filter((role) => role !== orgRole) };
}

/** Reads owners from Better Auth's tables, with two statements for a whole batch. */
export async function readOwners(
  context: AuthContext,
  list: Parameters<FindOwners>[0],
  now: () => number,
): Promise<(OwnerRoles | null)[]> {
  const userIds = list.map(({ userId }) => userId);
  const orgIds = list.flatMap(({ orgId }) => orgId ?? []);
  const [users, memberOf] = await Promise.all([findUsers(context, userIds), findMembers(context, userIds, orgIds)]);
  return list.map(({ userId, orgId }) => {
    const user = users.get(userId);
    if (!mayHoldKeys(user, now())) return null;
    if (orgId === null) return { roles: siteRoles(context, user) };
    const member = memberOf(userId, orgId);
    if (!member) return null;
    const { orgRole, roles } = memberRoles(context, member);
    return { orgRole, roles: [...roles, ...siteRoles(context, user)] };
  });
}
