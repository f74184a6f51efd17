import type { Logger } from "pino";
import type { Transaction } from "../db/transaction.js";
import { PylonError } from "../errors.js";
import { newId } from "../ids.js";
import type { Jobs } from "../jobs/jobs.js";
import { describeFailure } from "../redact.js";
import type { Settings } from "../settings.js";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../time.js";
import { httpTransport } from "./http.js";
import { isMailAddress } from "./settings.js";
import { smtpTransport } from "./smtp.js";
import type { MailMessage, Transport } from "./transport.js";

const JOB_KIND = "mail";
const RETRY_DELAYS_MS = [10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, HOUR_MS, 4 * HOUR_MS, 12 * HOUR_MS];

/** To stdout and not the log, which must never hold a code or a link. */
async function print({ to, subject, body }: MailMessage): Promise<void> {
  process.stdout.write(`\n--- Mail (dev mode: not sent) ---\nTo: ${to}\nSubject: ${subject}\n\n${body}\n---\n\n`);
}

function chooseTransport({ mail, devMode }: Pick<Settings, "mail" | "devMode">): Transport | undefined {
  if (!mail) return devMode ? print : undefined;
  return mail.provider === "smtp" ? smtpTransport(mail) : httpTransport(mail);
}

/** Names that users chose end up in mail. They must not start a header, or steer a terminal. */
function asPlainText({ to, subject, body }: MailMessage): MailMessage {
  return {
    to,
    subject: subject.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " ").trim(),
    body: body.replace(/[^\P{Cc}\n\t]/gu, ""),
  };
}

/** Sends plain-text mail through the provider that the settings name. */
export class Mail {
  /** True in dev mode too, which prints mail when there is no provider. */
  readonly isConfigured: boolean;
  private readonly transport: Transport | undefined;

  constructor(private readonly parts: { settings: Pick<Settings, "mail" | "devMode">; jobs: Jobs; log: Logger }) {
    const transport = chooseTransport(parts.settings);
    this.transport = transport;
    this.isConfigured = transport !== undefined;
    if (!transport) return;
    parts.jobs.register<MailMessage>({
      kind: JOB_KIND,
      retryDelaysMs: RETRY_DELAYS_MS,
      run: (message, { id }) => transport(message, id),
    });
  }

  /** Sends at once and stores nothing: for codes and links. Call it outside any transaction. */
  async send(message: MailMessage): Promise<void> {
    if (!this.transport) {
      throw new PylonError("EMAIL_NOT_CONFIGURED", "This app cannot send mail.", {
        hint: "The operator must set PYLON_EMAIL_PROVIDER and PYLON_EMAIL_FROM.",
      });
    }
    if (!isMailAddress(message.to)) {
      throw new PylonError("INVALID_EMAIL", "Mail goes to one plain address, such as ada@example.com.");
    }
    try {
      await this.transport(asPlainText(message), newId("mail_"));
    } catch (error) {
      this.parts.log.warn({ error: describeFailure(error) }, "could not send mail");
      throw error;
    }
  }

  /** Sends once `tx` has committed, with retries. The messages are stored until then, so they must hold no secret. */
  async enqueue(tx: Transaction, messages: readonly MailMessage[]): Promise<void> {
    if (!this.isConfigured) return;
    // A bad address in a user's row must not undo the change that the mail is about.
    const deliverable = messages.filter(({ to }) => isMailAddress(to));
    if (deliverable.length < messages.length) this.parts.log.warn("skipped mail to something that is not an address");
    await this.parts.jobs.enqueue(tx, JOB_KIND, deliverable.map(asPlainText));
  }
}
