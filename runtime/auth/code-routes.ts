import { schemas } from "../../schema/generated/auth.js";
import type { Row } from "../entities/entity.js";
import { PylonError } from "../errors.js";
import { type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import { toIso } from "../time.js";
import { type Challenge, EmailCodes } from "./email-codes.js";
import { ownAccount, signedIn } from "./sign-in.js";
import { parseEmail } from "./user-fields.js";
import { signInWithVerifiedEmail } from "./verified-email.js";

export const MAGIC_METHOD = "magic_code";

function verificationOf({ email }: Row, ip: string | undefined): Challenge {
  if (typeof email === "string") return { purpose: "verify", email, ip };
  throw new PylonError("INVALID_EMAIL", "This account has no email address, so there is none to verify.");
}

export function codeRoutes(host: Host): Route[] {
  const { users, sessions } = host;
  const codes = new EmailCodes(host);
  return [
    route({
      method: "POST",
      path: "/api/auth/magic/send",
      summary: "Mail a sign-in code",
      access: "visitor",
      body: schemas.SendCodeRequest,
      response: schemas.CodeSent,
      handle: ({ body, ip }) => codes.send({ purpose: "sign_in", email: parseEmail(body.email), ip }),
    }),
    route({
      method: "POST",
      path: "/api/auth/magic/verify",
      summary: "Sign in with a mailed code",
      access: "visitor",
      body: schemas.MagicVerifyRequest,
      response: schemas.SignedIn,
      async handle(request) {
        const email = parseEmail(request.body.email);
        const session = await codes.redeem({ purpose: "sign_in", email, ip: request.ip }, request.body.code, (tx) =>
          signInWithVerifiedEmail(host, request, { email, method: MAGIC_METHOD }, tx),
        );
        return signedIn(host, request, session);
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/email/send-verification",
      summary: "Mail a code that confirms the user's address",
      access: "user",
      response: schemas.CodeSent,
      handle: async ({ caller, ip }) => codes.send(verificationOf((await ownAccount(host, caller)).user, ip)),
    }),
    route({
      method: "POST",
      path: "/api/auth/email/verify",
      summary: "Confirm the user's address",
      access: "user",
      body: schemas.VerifyEmailRequest,
      response: schemas.EmailVerified,
      async handle({ caller, ip, body }) {
        const { user, session } = await ownAccount(host, caller);
        return codes.redeem(verificationOf(user, ip), body.code, async (tx) => {
          await sessions.confirm(tx, session.id);
          const current = await users.get(user.id, tx.sql);
          if (!current || current.email !== user.email) {
            throw new PylonError("INVALID_CODE", "The account's address has changed. Ask for a new code.");
          }
          const emailVerified = String(current.emailVerified ?? toIso(host.now()));
          await users.update(tx, current, { emailVerified });
          return { verified: true as const, emailVerified };
        });
      },
    }),
  ];
}
