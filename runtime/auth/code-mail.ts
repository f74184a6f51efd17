import type { MailMessage } from "../mail/transport.js";
import type { Host } from "../plugin.js";

/**
 * While sign-up is closed, a stranger is sent no sign-in code. The answer then waits for nobody's mail, since its delay
 * or its failure would tell who has an account or an invite.
 */
export async function mailCode({ db, users, mail }: Host, message: MailMessage, isForSignIn: boolean): Promise<void> {
  if (!isForSignIn || users.signUp.isOpen || !mail.isConfigured) return mail.send(message);
  const user = await users.findByEmail(message.to);
  // Whoever reads the mail has proved the address.
  const refusal = await users.signUp.check(db.sql, { invitee: { verifiedEmail: message.to } });
  // `send` logs its own failure.
  if (user || !refusal) mail.send(message).catch(() => undefined);
}
