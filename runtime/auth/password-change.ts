import { type PasswordChanged, schemas } from "../../schema/generated/auth.js";
import type { Transaction } from "../db/transaction.js";
import type { Row } from "../entities/entity.js";
import { enforce, PylonError } from "../errors.js";
import { type Route, route } from "../http/route.js";
import type { MailMessage } from "../mail/transport.js";
import type { Host } from "../plugin.js";
import { MINUTE_MS } from "../time.js";
import type { Session } from "./caller.js";
import { MAGIC_METHOD } from "./code-routes.js";
import { KnownNetwork } from "./known-networks.js";
import { checkStrength, hashPassword, matchesPassword, passwordProof } from "./passwords.js";
import { ownAccount } from "./sign-in.js";

const RESET_WINDOW_MS = 10 * MINUTE_MS;
const ATTEMPTS = { limit: 10, windowMs: 15 * MINUTE_MS };

function wrongPassword(): PylonError {
  return new PylonError("INVALID_CREDENTIALS", '"currentPassword" is missing or wrong.', {
    hint: "To do without it, sign in with a mailed code and set the password within 10 minutes.",
  });
}

function mayReset(method: string | null, session: Session, nowMs: number): boolean {
  return method === MAGIC_METHOD && nowMs - Date.parse(session.createdAt) < RESET_WINDOW_MS;
}

/** None for an address that is not proved, which may be a stranger's. */
function notices({ settings }: Host, { email, emailVerified }: Row): MailMessage[] {
  if (email === null || emailVerified === null) return [];
  const body = `The password of your account at ${settings.publicUrl} was changed, and its other sessions ended.

If that was not you, sign in with a mailed code, set a new password, and review what has access to the account.`;
  return [{ to: String(email), subject: "Your password was changed", body }];
}

export function passwordChangeRoute(host: Host): Route {
  const { db, users, sessions, throttle, mail } = host;
  return route({
    method: "POST",
    path: "/api/auth/password/change",
    summary: "Change or reset the password",
    access: "user",
    body: schemas.ChangePasswordRequest,
    response: schemas.PasswordChanged,
    async handle({ caller, ip, body: { currentPassword, newPassword } }) {
      const { user, session } = await ownAccount(host, caller);
      checkStrength(newPassword, "newPassword");
      // A reset has a count of its own, or the thief of a session could use up the attempts and so keep it.
      const subject = currentPassword ? `change-password:${user.id}` : `reset-password:${session.id}`;
      // It ends the other sessions. The turn is the user's own, which a busy organization cannot hold up.
      const turn = { customer: user.id, isUrgent: true };
      enforce(await throttle.hit({ subject, ...ATTEMPTS }, "attempts to change the password", turn));
      if (currentPassword && !(await matchesPassword(user, currentPassword, turn))) throw wrongPassword();
      const passwordHash = await hashPassword(newPassword, turn);
      const change = async (tx: Transaction): Promise<PasswordChanged> => {
        // The session or the password may have been ended while Argon2id ran.
        const method = await sessions.confirm(tx, session.id);
        const current = await users.get(user.id, tx.sql);
        const isProved = currentPassword
          ? current?.passwordHash === user.passwordHash
          : mayReset(method, session, host.now());
        if (!current || !isProved) throw wrongPassword();
        await sessions.update(tx, session.id, { method: "password" });
        const changed = await users.update(tx, current, { passwordHash });
        await new KnownNetwork(host, passwordProof(changed), ip).remember(tx);
        await mail.enqueue(tx, notices(host, current), { customer: user.id });
        return { changed: true, revoked_count: await sessions.endAll(tx, user.id, session.id) };
      };
      return db.transaction(change, "serializable", turn);
    },
  });
}
