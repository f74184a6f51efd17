import { PylonError } from "../errors.js";
import { SECOND_MS } from "../time.js";

export const MAIL_TIMEOUT_MS = 10 * SECOND_MS;

/** A plain-text mail to one address. */
export interface MailMessage {
  to: string;
  subject: string;
  body: string;
}

/** `deliveryId` is the same on every attempt at one message. */
export type Transport = (message: MailMessage, deliveryId: string) => Promise<void>;

/** A provider's own words are left out of `reason`, since they may quote a credential or the message. */
export function sendFailed(reason: string): PylonError {
  return new PylonError("EMAIL_SEND_FAILED", `The mail was not sent: ${reason}.`, {
    hint: "Try again. If it goes on, the operator should check the mail settings and the provider's log.",
  });
}
