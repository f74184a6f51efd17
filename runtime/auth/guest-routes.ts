import { schemas } from "../../schema/generated/auth.js";
import type { Transaction } from "../db/transaction.js";
import { enforce, PylonError } from "../errors.js";
import { addressBucket } from "../http/address.js";
import { type Route, type RouteRequest, route } from "../http/route.js";
import { newId } from "../ids.js";
import type { Host } from "../plugin.js";
import { HOUR_MS } from "../time.js";
import { readBearer } from "./bearer.js";
import { customerOf } from "./caller.js";
import { readSessionCookie } from "./cookie.js";
import { unwrapCredential } from "./header-credentials.js";
import { GUEST_METHOD, type IssuedSession } from "./sessions.js";
import { signedIn } from "./sign-in.js";
import { checkUserId } from "./user-fields.js";

const GUESTS_PER_ADDRESS = 300;
const ADMIN_METHOD = "admin";

type ImpersonationRequest = RouteRequest<{ user_id: string }>;

/** Checks that the caller may speak for any user, and makes the user if the id is new. */
async function authorizeImpersonation(
  { users, settings }: Host,
  { caller, body }: ImpersonationRequest,
  tx: Transaction,
): Promise<string> {
  if (!caller.auth.isAdmin && !settings.devMode) {
    throw new PylonError("FORBIDDEN", "This route needs the admin token (PYLON_ADMIN_TOKEN), or dev mode.");
  }
  const id = body.user_id;
  checkUserId(id, '"user_id"');
  const user = (await users.get(id, tx.sql)) ?? (await users.create(tx, { id }, { isByOperator: caller.auth.isAdmin }));
  if (user.disabledAt === null) return user.id;
  throw new PylonError("FORBIDDEN", "That user is disabled. Clear their disabledAt first.");
}

/** A guest keeps their token, as Pylon's clients expect. Only in dev mode can a guest get this far. */
async function upgrade(host: Host, request: ImpersonationRequest, tx: Transaction): Promise<IssuedSession> {
  const userId = await authorizeImpersonation(host, request, tx);
  const { auth, session } = request.caller;
  if (!auth.isGuest || !session) return host.sessions.signIn(tx, request, userId, ADMIN_METHOD);
  await host.sessions.confirm(tx, session.id);
  await host.sessions.update(tx, session.id, { userId, method: ADMIN_METHOD });
  const token = session.viaCookie
    ? readSessionCookie(host.settings, request)
    : readBearer(request.header("authorization"));
  return { token: unwrapCredential(String(token)), userId, expiresAtMs: Date.parse(session.expiresAt) };
}

/** Sessions for which their holder proves nothing: those of guests, and those that the operator vouches for. */
export function guestRoutes(host: Host): Route[] {
  const { db, sessions, throttle } = host;
  return [
    route({
      method: "POST",
      path: "/api/auth/guest",
      summary: "Start a session with no account",
      access: "visitor",
      status: 201,
      response: schemas.GuestSignedIn,
      async handle(request) {
        enforce(await host.users.signUp.check(db.sql, {}));
        const subject = `guests-from:${addressBucket(request.ip)}`;
        const turn = { customer: customerOf(host.users.anonymous.auth) };
        enforce(await throttle.hit({ subject, limit: GUESTS_PER_ADDRESS, windowMs: HOUR_MS }, "guest sessions", turn));
        const guest = { userId: newId("guest_"), method: GUEST_METHOD, device: request.header("user-agent") };
        const session = await db.transaction((tx) => sessions.issue(tx, guest), "locking", turn);
        return { ...signedIn(host, request, session), guest: true as const };
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/session",
      summary: "Make a session for any user, with the admin token or in dev mode",
      access: "visitor",
      body: schemas.SessionForRequest,
      status: 201,
      response: schemas.SignedIn,
      async handle(request) {
        const session = await db.transaction(
          async (tx) => sessions.signIn(tx, request, await authorizeImpersonation(host, request, tx), ADMIN_METHOD),
          "serializable",
          { customer: customerOf(request.caller.auth) },
        );
        return signedIn(host, request, session);
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/upgrade",
      summary: "Turn a guest into any user, with the admin token or in dev mode",
      access: "visitor",
      body: schemas.SessionForRequest,
      response: schemas.Upgraded,
      async handle(request) {
        const session = await db.transaction((tx) => upgrade(host, request, tx), "serializable", {
          customer: customerOf(request.caller.auth),
        });
        return { ...signedIn(host, request, session), upgraded: true as const };
      },
    }),
  ];
}
