import {
  forbidden,
  type Host,
  isManager,
  PylonError,
  type Route,
  type Row,
  route,
  type Sql,
  toUnixSeconds,
} from "../../runtime/plugin-kit.js";
import { schemas } from "../../schema/generated/organizations.js";
import { type Directory, mayManageRole } from "./directory.js";
import { readList } from "./paging.js";
import { writeUrgently } from "./writes.js";

export function memberRoutes(host: Host, directory: Directory): Route[] {
  const { db, store } = host;
  async function findMember(sql: Sql, org: Row, userId: string | undefined): Promise<Row> {
    const member = await directory.memberRow(sql, org.id, String(userId));
    if (!member) throw new PylonError("NOT_FOUND", "That user is not a member of this organization.");
    return member;
  }

  return [
    route({
      method: "GET",
      path: "/api/auth/orgs/:id/members",
      summary: "List the members",
      access: "user",
      query: schemas.MembersQuery,
      response: schemas.MemberList,
      async handle(request) {
        const { org } = await directory.requireMember(db.sql, request.caller, request.params.id);
        const members = await readList(request, (range) =>
          directory.members(db.sql, org.id, { ...request.query, ...range }),
        );
        return members.map(({ userId, email, role, joinedAt }) => ({
          user_id: String(userId),
          email: email as string | null,
          role: role as string | null,
          joined_at: toUnixSeconds(joinedAt),
        }));
      },
    }),
    route({
      method: "PUT",
      path: "/api/auth/orgs/:id/members/:user_id",
      summary: "Change a member's role",
      access: "user",
      body: schemas.SetRoleRequest,
      response: schemas.RoleChanged,
      handle({ caller, params, body }) {
        async function authorize(sql: Sql): Promise<Row> {
          const { org, role } = await directory.requireMember(sql, caller, params.id);
          if (!isManager(role)) throw forbidden("Only an owner or admin may change roles.");
          directory.checkRole(body.role);
          const member = await findMember(sql, org, params.user_id);
          if (!mayManageRole(role, member.role) || !mayManageRole(role, body.role)) {
            throw forbidden("Only an owner may make or demote an owner.");
          }
          return member;
        }
        return writeUrgently(host, { caller, orgId: String(params.id) }, authorize, async (tx, member) => {
          await store.update({ tx, caller, byHost: true }, directory.member, member, { role: body.role });
          return { updated: true as const, user_id: String(member.userId), role: body.role };
        });
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/orgs/:id/members/:user_id",
      summary: "Remove a member, or leave",
      access: "user",
      response: schemas.MemberRemoved,
      handle({ caller, params }) {
        async function authorize(sql: Sql): Promise<Row> {
          const { org, role } = await directory.requireMember(sql, caller, params.id);
          const isLeaving = params.user_id === caller.auth.userId;
          if (!isLeaving && !isManager(role)) throw forbidden("Only an owner or admin may remove another member.");
          const member = await findMember(sql, org, params.user_id);
          if (!isLeaving && !mayManageRole(role, member.role)) throw forbidden("Only an owner may remove an owner.");
          return member;
        }
        return writeUrgently(host, { caller, orgId: String(params.id) }, authorize, async (tx, member) => {
          await store.delete({ tx, caller, byHost: true }, directory.member, member);
          return { removed: true as const };
        });
      },
    }),
  ];
}
