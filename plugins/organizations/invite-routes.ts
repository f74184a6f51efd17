import {
  type Host,
  PylonError,
  parseEmail,
  type Route,
  type Row,
  route,
  type Sql,
  toUnixSeconds,
} from "../../runtime/plugin-kit.js";
import { schemas as common } from "../../schema/generated/host.js";
import { type Invite, schemas } from "../../schema/generated/organizations.js";
import type { Directory } from "./directory.js";
import { reserveInviteMail } from "./invite-mail.js";
import { openInviteLink } from "./invite-page.js";
import { Invites } from "./invites.js";
import { readList } from "./paging.js";
import { writeUrgently } from "./writes.js";

function describe({ id, email, role, expiresAt }: Row): Invite {
  return { id, email: String(email), role: String(role), expires_at: toUnixSeconds(expiresAt) };
}

export function inviteRoutes(host: Host, directory: Directory): Route[] {
  const { db, store, settings, manifest, mail } = host;
  const invites = new Invites(host, directory);
  const revealsLinks = settings.devMode || manifest.auth?.org?.reveal_invite_links === true;
  return [
    route({
      method: "POST",
      path: "/api/auth/orgs/:id/invites",
      summary: "Invite someone",
      access: "user",
      body: schemas.InviteRequest,
      status: 201,
      response: schemas.Invite,
      async handle({ caller, params, ip, body: { role = "member", ...body } }) {
        const org = await invites.authorize(db.sql, caller, params.id, role);
        const email = parseEmail(body.email);
        if (!mail.isConfigured && !revealsLinks) {
          throw new PylonError("EMAIL_NOT_CONFIGURED", "The invite cannot be mailed.", {
            hint: "Set PYLON_EMAIL_PROVIDER, or set auth.org.reveal_invite_links and pass the link on yourself.",
          });
        }
        const mailInvite = mail.isConfigured ? await reserveInviteMail(host, caller, ip, email) : undefined;
        const { invite, token } = await invites.create(caller, org.id, email, role);
        const link = `${settings.publicUrl}/api/auth/invites/${token}/accept`;
        try {
          await mailInvite?.({ org, role, link });
        } catch (error) {
          await db.transaction(
            (tx) => store.delete({ tx, caller, byHost: true }, directory.invite, invite),
            "serializable",
            { customer: org.id },
          );
          throw error;
        }
        return revealsLinks ? { ...describe(invite), token, accept_url: link } : describe(invite);
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/orgs/:id/invites",
      summary: "List the open invites",
      access: "user",
      query: schemas.PageQuery,
      response: schemas.InviteList,
      async handle(request) {
        const { org } = await invites.requireManager(db.sql, request.caller, request.params.id);
        return (await readList(request, (range) => invites.pending(org.id, range))).map(describe);
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/orgs/:id/invites/:invite_id",
      summary: "Withdraw an invite",
      access: "user",
      response: common.Revoked,
      handle({ caller, params }) {
        async function authorize(sql: Sql): Promise<Row> {
          const { org } = await invites.requireManager(sql, caller, params.id);
          const invite = await store.get(sql, directory.invite, String(params.invite_id));
          if (invite?.orgId === org.id && invite.acceptedAt === null) return invite;
          throw new PylonError("NOT_FOUND", "This organization has no open invite with that id.");
        }
        return writeUrgently(host, { caller, orgId: String(params.id) }, authorize, async (tx, invite) => {
          await store.delete({ tx, caller, byHost: true }, directory.invite, invite);
          return { revoked: true as const };
        });
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/invites/:token",
      summary: "What an invite is for",
      access: "visitor",
      response: schemas.InvitePreview,
      async handle({ params }) {
        const { invite, org } = await invites.preview(String(params.token));
        const { email, role, expires_at } = describe(invite);
        return { org_name: org.name as string | null, role, email, expires_at };
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/invites/:token/accept",
      summary: "The page that an invite's link opens",
      access: "open",
      handle: ({ params }) => openInviteLink(directory.invitePage, String(params.token)),
    }),
    route({
      method: "POST",
      path: "/api/auth/invites/:token/accept",
      summary: "Accept an invite",
      access: "user",
      response: schemas.InviteAccepted,
      async handle({ caller, params }) {
        const { orgId, role } = await invites.accept(caller, String(params.token));
        return { org_id: String(orgId), role: String(role) };
      },
    }),
  ];
}
