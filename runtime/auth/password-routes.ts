import { schemas } from "../../schema/generated/auth.js";
import type { Transaction } from "../db/transaction.js";
import { enforce, PylonError } from "../errors.js";
import { addressBucket } from "../http/address.js";
import { type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import type { Allowance } from "../throttle.js";
import { HOUR_MS, MINUTE_MS } from "../time.js";
import { KnownNetwork, networkTurn } from "./known-networks.js";
import { checkStrength, hashPassword, matchesPassword, passwordProof } from "./passwords.js";
import type { IssuedSession } from "./sessions.js";
import { signedIn } from "./sign-in.js";
import { canonicalEmail, parseEmail, truncateName } from "./user-fields.js";

const FAILURE_WINDOW_MS = 15 * MINUTE_MS;
const REGISTRATIONS_PER_ADDRESS = 100;

/**
 * One network's share of an account's failures is under half, so it cannot shut others out even across two of its
 * windows. Networks that have proved the password count apart, so that no number of strangers can.
 */
function failureAllowances(email: string, ip: string | undefined, isKnownNetwork: boolean): Allowance[] {
  const network = addressBucket(ip);
  const pool = isKnownNetwork ? "known" : "unknown";
  return [
    { subject: `login-from:${network}`, limit: 100, windowMs: FAILURE_WINDOW_MS },
    { subject: `login-${pool}-at:${network} ${email}`, limit: 10, windowMs: FAILURE_WINDOW_MS },
    { subject: `login-${pool}-hourly-at:${network} ${email}`, limit: 15, windowMs: HOUR_MS },
    { subject: `login-${pool}-as:${email}`, limit: 40, windowMs: HOUR_MS },
  ];
}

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
        const { password, inviteToken } = request.body;
        const email = parseEmail(request.body.email);
        const displayName = request.body.displayName?.trim() || truncateName(email);
        checkStrength(password);
        const subject = `register-from:${addressBucket(request.ip)}`;
        const allowance = { subject, limit: REGISTRATIONS_PER_ADDRESS, windowMs: HOUR_MS };
        const turn = networkTurn(request.ip);
        enforce(await throttle.hit(allowance, "registrations", turn));
        const applicant = inviteToken ? { invitee: { email, inviteToken } } : {};
        // Before Argon2id runs, and before EMAIL_TAKEN could tell a stranger who has an account.
        enforce(await users.signUp.check(db.sql, applicant));
        const passwordHash = await hashPassword(password, turn);
        const register = async (tx: Transaction): Promise<IssuedSession> => {
          if (await users.findByEmail(email, tx.sql)) {
            throw new PylonError("EMAIL_TAKEN", "An account has this email already. Sign in instead.");
          }
          const user = await users.create(tx, { email, passwordHash, displayName }, applicant);
          await new KnownNetwork(host, passwordProof(user), request.ip).remember(tx);
          return sessions.signIn(tx, request, user.id, "password");
        };
        return signedIn(host, request, await db.transaction(register, "serializable", turn));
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
        const turn = networkTurn(request.ip);
        const user = await users.findByEmail(email);
        const network = new KnownNetwork(host, passwordProof(user), request.ip);
        const allowances = failureAllowances(email, request.ip, await network.isKnown());
        // Counted before the check, or a burst would be all under way before its first failure.
        for (const allowance of allowances) enforce(await throttle.hit(allowance, "failed sign-ins", turn));
        const matches = await matchesPassword(user, request.body.password, turn);
        if (!user || !matches) throw wrongCredentials();
        const signIn = async (tx: Transaction): Promise<IssuedSession> => {
          // The password may have been changed or ended while Argon2id ran.
          const current = await users.get(user.id, tx.sql);
          if (current?.passwordHash !== user.passwordHash || current?.disabledAt !== null) throw wrongCredentials();
          await network.remember(tx);
          return sessions.signIn(tx, request, user.id, "password");
        };
        const session = await db.transaction(signIn, "serializable", turn);
        await throttle.refund(allowances, turn);
        return signedIn(host, request, session);
      },
    }),
  ];
}
