import {
  forbidden,
  type Host,
  OWNER,
  PylonError,
  type Route,
  type Row,
  route,
  type Sql,
  toIso,
  toUnixSeconds,
} from "../../runtime/plugin-kit.js";
import { schemas as common } from "../../schema/generated/host.js";
import { type OrgSummary, schemas } from "../../schema/generated/organizations.js";
import type { Directory } from "./directory.js";
import { idsAfter, readList } from "./paging.js";
import { writeInTurn, writeUrgently } from "./writes.js";

function summary(org: Row, role: unknown): OrgSummary {
  return { id: org.id, name: org.name as string, role: role as string, created_at: toUnixSeconds(org.createdAt) };
}

export function orgRoutes(host: Host, directory: Directory): Route[] {
  const { db, store, users, manifest, now } = host;
  return [
    route({
      method: "POST",
      path: "/api/auth/orgs",
      summary: "Make an organization, and own it",
      access: "user",
      body: schemas.CreateOrgRequest,
      status: 201,
      response: schemas.OrgSummary,
      handle({ caller, body }) {
        if (!caller.auth.isAdmin) {
          if (manifest.auth?.org?.allow_create === false)
            throw forbidden("Only the operator makes organizations here.");
          if (body.userId !== undefined) throw forbidden('Only the admin token may pass "userId". Leave it out.');
        }
        const ownerId = body.userId ?? caller.auth.userId;
        return writeInTurn(host, { caller }, async (tx) => {
          if (ownerId !== null && !(await users.get(ownerId, tx.sql))) {
            throw new PylonError("USER_NOT_FOUND", 'No user has the id given as "userId".');
          }
          const write = { tx, caller, byHost: true };
          const createdAt = toIso(now());
          const org = await store.insert(write, directory.org, {
            name: body.name,
            createdBy: ownerId,
            createdAt,
          });
          if (ownerId === null) return summary(org, null);
          await store.insert(write, directory.member, {
            orgId: org.id,
            userId: ownerId,
            role: OWNER,
            joinedAt: createdAt,
          });
          return summary(org, OWNER);
        });
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/orgs",
      summary: "List the caller's organizations",
      access: "user",
      query: schemas.PageQuery,
      response: schemas.OrgList,
      async handle(request) {
        const { isAdmin, userId } = request.caller.auth;
        const orgs = await readList(request, (range) =>
          isAdmin
            ? store.select(db.sql, directory.org, { where: idsAfter(range), limit: range.limit })
            : directory.orgsOf(db.sql, String(userId), range),
        );
        return orgs.map((org) => summary(org, isAdmin ? null : org.role));
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/orgs/:id",
      summary: "Get an organization",
      access: "user",
      response: schemas.OrgDetails,
      async handle({ caller, params }) {
        const { org, role } = await directory.requireMember(db.sql, caller, params.id);
        return { ...summary(org, caller.auth.isAdmin ? null : role), roles: [...directory.roles] };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/orgs/:id",
      summary: "Delete an organization, with its members, invites and keys",
      access: "user",
      response: common.Deleted,
      async handle({ caller, params }) {
        async function authorize(sql: Sql): Promise<Row> {
          const { org, role } = await directory.requireMember(sql, caller, params.id);
          if (role !== OWNER) throw forbidden("Only an owner may delete the organization.");
          return org;
        }
        await writeUrgently(host, { caller, orgId: String(params.id) }, authorize, (tx, org) =>
          store.delete({ tx, caller, byHost: true }, directory.org, org),
        );
        return { deleted: true as const };
      },
    }),
  ];
}
