import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { Transaction } from "../db/transaction.js";
import { PylonError } from "../errors.js";
import { newId } from "../ids.js";
import type { Jobs } from "../jobs/jobs.js";
import { backOff } from "../jobs/throttling.js";
import { describeFailure } from "../redact.js";
import type { Settings } from "../settings.js";
import { type Clock, HOUR_MS, MINUTE_MS, SECOND_MS } from "../time.js";
import { httpTransport } from "./http.js";
import { isMailAddress } from "./settings.js";
import { smtpTransport } from "./smtp.js";
import { type MailMessage, MailThrottled, type Transport } from "./transport.js";

const JOB_KIND = "mail";
const RETRY_DELAYS_MS = [10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, HOUR_MS, 4 * HOUR_MS, 12 * HOUR_MS];
/** Providers limit connections too, and one that hangs does so for every customer. */
const MAX_SENDING_AT_ONCE = 8;
/** How long someone who asked for a code is kept waiting while the provider throttles us. */
const LONGEST_SEND_WAIT_MS = 5 * SECOND_MS;

interface MailParts {
  settings: Pick<Settings, "mail" | "devMode">;
  jobs: Jobs;
  log: Logger;
  now: Clock;
}

/** Release 0.1.0 stored no time. */
type QueuedMail = MailMessage & { queuedAtMs?: number };

/** To stdout and not the log, which must never hold a code or a link. */
async function print({ to, subject, body }: MailMessage): Promise<void> {
  process.stdout.write(`\n--- Mail (dev mode: not sent) ---\nTo: ${to}\nSubject: ${subject}\n\n${body}\n---\n\n`);
}

function chooseTransport({ settings: { mail, devMode }, now }: MailParts): Transport | undefined {
  if (!mail) return devMode ? print : undefined;
  return mail.provider === "smtp" ? smtpTransport(mail) : httpTransport(mail, now);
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

  constructor(private readonly parts: MailParts) {
    const transport = chooseTransport(parts);
    this.transport = transport;
    this.isConfigured = transport !== undefined;
    if (!transport) return;
    const startedAtMs = parts.now();
    parts.jobs.register<QueuedMail>({
      kind: JOB_KIND,
      retryDelaysMs: RETRY_DELAYS_MS,
      concurrency: MAX_SENDING_AT_ONCE,
      run: ({ queuedAtMs = startedAtMs, ...message }, { id }) =>
        transport(message, id).catch((error: unknown) => {
          throw error instanceof MailThrottled ? backOff(error, error.throttling, parts.now() - queuedAtMs) : error;
        }),
    });
  }

  /** Sends ahead of queued mail, and stores nothing: for codes and links. Call it outside any transaction. */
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
      await this.sendFirst(this.transport, asPlainText(message));
    } catch (error) {
      this.parts.log.warn({ error: describeFailure(error) }, "could not send mail");
      throw error;
    }
  }

  /** Sends once `tx` has committed, with retries. The messages are stored until then, so they must hold no secret. */
  async enqueue(
    tx: Transaction,
    messages: readonly MailMessage[],
    { customer }: { customer?: string } = {},
  ): Promise<void> {
    if (!this.isConfigured) return;
    // A bad address in a user's row must not undo the change that the mail is about.
    const deliverable = messages.filter(({ to }) => isMailAddress(to));
    if (deliverable.length < messages.length) this.parts.log.warn("skipped mail to something that is not an address");
    const queuedAtMs = this.parts.now();
    const queued = deliverable.map((message): QueuedMail => ({ ...asPlainText(message), queuedAtMs }));
    await this.parts.jobs.enqueue(tx, JOB_KIND, queued, { customer });
  }

  private async sendFirst(transport: Transport, message: MailMessage): Promise<void> {
    const deliveryId = newId("mail_");
    for (let waitedMs = 0; ; ) {
      try {
        return await transport(message, deliveryId);
      } catch (error) {
        if (!(error instanceof MailThrottled)) throw error;
        const waitMs = error.throttling.retryAfterMs ?? SECOND_MS;
        waitedMs += waitMs;
        // The queue waits longer than this mail, or than whoever asks for it again, so it cannot take the next opening.
        void this.parts.jobs.pause(JOB_KIND, waitMs + Math.min(waitMs, MINUTE_MS));
        if (waitedMs > LONGEST_SEND_WAIT_MS) throw error;
        await sleep(waitMs);
      }
    }
  }
}
