import { DAY_MS, HOUR_MS, type Host, mailboxOf, type Transaction } from "../../../../runtime/plugin-kit.js";
import { composeMail, type Digest, type Letterhead, mergeDigests, type Notice } from "./text.js";

const MAILS_PER_RECIPIENT = 5;
const HOURLY_MAILS_PER_CUSTOMER = 1000;
const MAX_MERGED_DIGESTS = 10;

/** Its notices are all of leaks, or none is. */
export interface AddressedDigest extends Digest {
  to: string;
}

/** Mails notices while the allowances last, and merges the rest into one digest that waits for the next window. */
export class NoticeMailer {
  constructor(
    private readonly host: Host,
    private readonly kind: string,
    private readonly letterhead: Letterhead,
  ) {
    const { db, jobs } = host;
    jobs.register<AddressedDigest>({
      kind,
      concurrency: 1,
      run: (digest, job) =>
        db.transaction(async (tx) => {
          // It may have been merged into another since it was claimed.
          if (await jobs.cancel(tx, job.id)) await this.deliver(tx, digest);
        }, "locking"),
    });
  }

  async deliver(tx: Transaction, digest: AddressedDigest): Promise<void> {
    const { jobs, mail, throttle, users } = this.host;
    const { to } = digest;
    const { customer, isLeak } = digest.notices[0] as Notice;
    // Leaks have allowances of their own, which no other notice can use up.
    const topic = isLeak ? "leaks" : "notices";
    // Anyone can register a stranger's address, in many spellings.
    const recipient = (await users.findByEmail(to, tx.sql))?.emailVerified
      ? { subject: `${topic}-to:${to}`, windowMs: HOUR_MS }
      : { subject: `${topic}-to-unproved:${mailboxOf(to)}`, windowMs: DAY_MS };
    const retryAtMs = await throttle.spend(tx, [
      { subject: `${topic}-by:${customer}`, limit: HOURLY_MAILS_PER_CUSTOMER, windowMs: HOUR_MS },
      { ...recipient, limit: MAILS_PER_RECIPIENT },
    ]);
    if (retryAtMs === undefined) {
      // Nor does a leak wait behind the customer's other mail.
      const turn = { customer: isLeak ? `${topic} ${customer}` : customer };
      return mail.enqueue(tx, [{ to, ...composeMail(digest, this.letterhead) }], turn);
    }
    const queue = `${topic} ${to}`;
    const waiting = await jobs.take<Digest>(tx, this.kind, queue, MAX_MERGED_DIGESTS);
    const merged: AddressedDigest = { to, ...mergeDigests([...waiting, digest]) };
    await jobs.enqueue(tx, this.kind, [merged], { runAtMs: retryAtMs, customer: queue });
  }
}
