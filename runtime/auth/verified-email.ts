import type { Transaction } from "../db/transaction.js";
import type { Row } from "../entities/entity.js";
import { PylonError } from "../errors.js";
import type { RouteRequest } from "../http/route.js";
import type { Host } from "../plugin.js";
import { toIso } from "../time.js";
import type { IssuedSession } from "./sessions.js";
import { parseEmail, truncateName } from "./user-fields.js";

export interface EmailProof {
  email: string;
  /** How the address was proved, as in "magic_code". It is kept with the session. */
  method: string;
  /** For a new account only. */
  displayName?: string;
}

/** Anyone can register an address that is not theirs, and wait for its owner to move in. This locks them out. */
async function reclaim(host: Host, tx: Transaction, user: Row): Promise<void> {
  const { users, sessions, mail, settings } = host;
  const changes: string[] = [];
  if (user.passwordHash !== null) {
    await users.update(tx, user, { passwordHash: null });
    changes.push("Its password was removed. To set a new one, sign in with a mailed code.");
  }
  if ((await sessions.endAll(tx, user.id)) > 0) changes.push("It was signed out everywhere else.");
  changes.push(...(await users.reclaim(tx, user.id)));
  if (changes.length === 0) return;
  const body = [
    `You have just proved that this address is yours, at ${settings.publicUrl}.`,
    "It already had an account, which someone else could have registered. So that only you can use that account:",
    changes.map((change) => `- ${change}`).join("\n"),
    "If you did not register it, check its profile and who else is in its organizations before you rely on it.",
  ].join("\n\n");
  await mail.enqueue(tx, [{ to: String(user.email), subject: "Your account was secured", body }]);
}

/** Signs in whoever has shown that they hold an address, and makes their account if there is none. */
export async function signInWithVerifiedEmail(
  host: Host,
  request: RouteRequest,
  proof: EmailProof,
  tx: Transaction,
): Promise<IssuedSession> {
  const { users, sessions } = host;
  const email = parseEmail(proof.email);
  const emailVerified = toIso(host.now());
  const displayName = truncateName(proof.displayName?.trim() || email);
  const user =
    (await users.findByEmail(email, tx.sql)) ??
    (await users.create(tx, { email, emailVerified, displayName }, { invitee: { verifiedEmail: email } }));
  if (user.disabledAt !== null) {
    throw new PylonError("INVALID_CREDENTIALS", "This account is disabled. Ask the app's operator to enable it.");
  }
  if (user.emailVerified === null) {
    const { auth, session } = request.caller;
    const isOwnSession = session !== undefined && auth.userId === user.id;
    if (!isOwnSession) await reclaim(host, tx, user);
    await users.update(tx, user, { emailVerified });
  }
  return sessions.signIn(tx, request, user.id, proof.method);
}
