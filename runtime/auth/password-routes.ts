import { schemas } from "../../schema/generated/auth.js";
import { enforce, PylonError } from "../errors.js";
import { addressBucket } from "../http/address.js";
import { type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import type { Allowance } from "../throttle.js";
import { HOUR_MS, MINUTE_MS } from "../time.js";
import { checkStrength, hashPassword, matchesPassword } from "./passwords.js";
import { signedIn } from "./sign-in.js";
import { canonicalEmail, parseEmail } from "./users.js";

const FAILURE_WINDOW_MS = 15 * MINUTE_MS;
const FAILURES_PER_ACCOUNT = 10;
const FAILURES_PER_ADDRESS = 100;
const REGISTRATIONS_PER_ADDRESS = 100;

function wrongCredentials(): PylonError {
  return new PylonError("INVALID_CREDENTIALS", "The email or the password is wrong.");
}

export function passwordRoutes(host: Host): Route[] {
  const { db, users, sessions, throttle } = host;
  return [
    route({
      method: "POST",
      path: "/api/auth/password/register",
      summary: "Make an account and sign in",
      access: "visitor",
      body: schemas.RegisterRequest,
      status: 201,
      response: schemas.SignedIn,
      async handle(request) {
        const { password, displayName } = request.body;
        const email = parseEmail(request.body.email);
        checkStrength(password);
        const subject = `register-from:${addressBucket(request.ip)}`;
        enforce(await throttle.hit({ subject, limit: REGISTRATIONS_PER_ADDRESS, windowMs: HOUR_MS }, "registrations"));
        const passwordHash = await hashPassword(password);
        const session = await db.transaction(async (tx) => {
          if (await users.findByEmail(email, tx.sql)) {
            throw new PylonError("EMAIL_TAKEN", "An account has this email already. Sign in instead.");
          }
          const user = await users.create(tx, { email, passwordHash, displayName: displayName?.trim() || email });
          return sessions.signIn(tx, request, user.id, "password");
        });
        return signedIn(host, request, session);
      },
    }),
    route({
      method: "POST",
      path: "/api/auth/password/login",
      summary: "Sign in with a password",
      access: "visitor",
      body: schemas.LoginRequest,
      response: schemas.SignedIn,
      async handle(request) {
        const email = canonicalEmail(request.body.email);
        const allowances: Allowance[] = [
          {
            subject: `login-from:${addressBucket(request.ip)}`,
            limit: FAILURES_PER_ADDRESS,
            windowMs: FAILURE_WINDOW_MS,
          },
          { subject: `login-as:${email}`, limit: FAILURES_PER_ACCOUNT, windowMs: FAILURE_WINDOW_MS },
        ];
        // Counted before the check, or a burst would be all under way before its first failure.
        for (const allowance of allowances) enforce(await throttle.hit(allowance, "failed sign-ins"));
        const user = await users.findByEmail(email);
        const matches = await matchesPassword(user, request.body.password);
        if (!user || !matches) throw wrongCredentials();
        const session = await db.transaction(async (tx) => {
          // The password may have been changed or ended while Argon2id ran.
          const current = await users.get(user.id, tx.sql);
          if (current?.passwordHash !== user.passwordHash || current?.disabledAt !== null) throw wrongCredentials();
          return sessions.signIn(tx, request, user.id, "password");
        });
        for (const allowance of allowances) await throttle.refund(allowance);
        return signedIn(host, request, session);
      },
    }),
  ];
}
