import { schemas } from "../../schema/generated/auth.js";
import { schemas as common } from "../../schema/generated/host.js";
import type { Transaction } from "../db/transaction.js";
import type { Row } from "../entities/entity.js";
import { PylonError } from "../errors.js";
import { type Incoming, type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import { toUnixSeconds } from "../time.js";
import { type Caller, customerOf, type Session } from "./caller.js";
import { writeSessionCookie } from "./cookie.js";
import { GUEST_METHOD } from "./sessions.js";
import { signedIn } from "./sign-in.js";

const URGENT = { isUrgent: true };

/** The app's own fields of a user are left to the entity routes, where its policy decides who sees them. */
async function profileOf({ users }: Host, { auth }: Caller): Promise<Row | null> {
  const user = auth.userId === null || auth.isGuest ? undefined : await users.get(auth.userId);
  if (!user) return null;
  const { id, email = null, displayName = null, emailVerified = null, createdAt = null } = user;
  return { id, email, displayName, emailVerified, createdAt };
}

export function sessionRoutes(host: Host): Route[] {
  const { db, users, sessions, settings } = host;
  const clearCookie = (request: Incoming): void => writeSessionCookie(settings, request, "", 0);

  /** A session is its user's own business, so it does not wait behind the work of their organization. */
  function write<Result>(
    { auth }: Caller,
    work: (tx: Transaction) => Promise<Result>,
    { isUrgent = false } = {},
  ): Promise<Result> {
    return db.transaction(work, "serializable", { customer: customerOf({ ...auth, tenantId: null }), isUrgent });
  }

  return [
    route({
      method: "GET",
      path: "/api/auth/me",
      summary: "Who the caller is",
      access: "anyone",
      response: schemas.Me,
      handle: ({ caller: { auth } }) => ({
        ...auth,
        roles: auth.roles as string[],
        user_id: auth.userId,
        tenant_id: auth.tenantId,
        is_admin: auth.isAdmin,
      }),
    }),
    route({
      method: "GET",
      path: "/api/auth/session",
      summary: "The session and its user",
      access: "visitor",
      response: schemas.CurrentSession,
      async handle({ caller }) {
        const { userId, tenantId, isAdmin, isGuest, roles } = caller.auth;
        const session = {
          user_id: userId,
          tenant_id: tenantId,
          is_admin: isAdmin,
          is_guest: isGuest,
          roles: [...roles],
          token_prefix: caller.session?.tokenPrefix ?? null,
          expires_at: caller.session ? toUnixSeconds(caller.session.expiresAt) : null,
        };
        return { session, user: await profileOf(host, caller) };
      },
    }),
    route({
      method: "GET",
      path: "/api/auth/sessions",
      summary: "List the user's sessions",
      access: "session",
      response: schemas.SessionList,
      handle: ({ caller }) => sessions.list(caller.auth.userId as string),
    }),
    route({
      method: "POST",
      path: "/api/auth/refresh",
      summary: "Swap the session's token for a new one",
      access: "session",
      response: schemas.SignedIn,
      async handle(request) {
        const { userId, tenantId, isGuest } = request.caller.auth;
        const { id } = request.caller.session as Session;
        // The old method is not carried over, or refreshing would keep the time for a password reset open.
        const method = isGuest ? GUEST_METHOD : "refresh";
        const issued = await write(request.caller, async (tx) => {
          await sessions.confirm(tx, id);
          await sessions.end(tx, id);
          return sessions.issue(tx, {
            userId: userId as string,
            tenantId,
            method,
            device: request.header("user-agent"),
          });
        });
        return signedIn(host, request, issued);
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/select-org",
      summary: "Set the session's active organization",
      access: "session",
      body: schemas.SelectOrgRequest,
      response: schemas.SelectedOrg,
      async handle({ caller, body }) {
        const tenantId = body?.orgId ?? null;
        if (tenantId !== null && (await users.roleIn(caller.auth.userId as string, tenantId)) === null) {
          throw new PylonError("NOT_A_MEMBER", "You are not a member of that organization.", {
            hint: "GET /api/auth/orgs lists yours.",
          });
        }
        await write(caller, (tx) => sessions.update(tx, (caller.session as Session).id, { tenantId }));
        return { tenantId };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/session",
      summary: "Sign out",
      access: "session",
      response: common.Revoked,
      async handle(request) {
        await write(request.caller, (tx) => sessions.end(tx, (request.caller.session as Session).id), URGENT);
        clearCookie(request);
        return { revoked: true as const };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/sessions/:token_prefix",
      summary: "End one of the user's sessions",
      access: "session",
      response: common.Revoked,
      async handle(request) {
        const { auth, session } = request.caller;
        const prefix = String(request.params.token_prefix);
        const userId = auth.userId as string;
        if (!(await write(request.caller, (tx) => sessions.endByPrefix(tx, userId, prefix), URGENT))) {
          throw new PylonError("NOT_FOUND", "You have no session with this token_prefix.", {
            hint: "GET /api/auth/sessions lists yours.",
          });
        }
        if (prefix === session?.tokenPrefix) clearCookie(request);
        return { revoked: true as const };
      },
    }),
    route({
      method: "DELETE",
      path: "/api/auth/sessions",
      summary: "Sign out everywhere",
      access: "session",
      response: common.RevokedCount,
      async handle(request) {
        const { caller } = request;
        const count = await write(caller, (tx) => sessions.endAll(tx, caller.auth.userId as string), URGENT);
        clearCookie(request);
        return { revoked_count: count };
      },
    }),
  ];
}
