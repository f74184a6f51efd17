import { chunks, type Host, type Transaction } from "../../../../runtime/plugin-kit.js";
import { byCustomer, type Sink } from "../../activity/events.js";
import { belongsToOrganization } from "../../rules/key-row.js";
import type { KeyTable } from "../../store/key-table.js";
import { forKeyTable } from "../../store/names.js";
import type { HostOwners } from "../owners/host-owners.js";
import { NoticeMailer } from "./mailer.js";
import { mergeDigests, type Notice, noticeOf } from "./text.js";

const NOTICES_PER_JOB = 25;
const JOBS_PER_TAKE = 10;
/** A run stops taking the customer's other jobs at this many notices, so that its transaction stays short. */
const NOTICES_PER_RUN = 300;
/** More than this at once, for one person, make one digest. */
const MAX_SEPARATE_MAILS = 3;

/**
 * The change itself only stores its notices, so that it waits for no allowance and reads no member list. A job then
 * gathers all that the customer has waiting, and mails each person their part.
 */
export function mailSink(host: Host, table: KeyTable, owners: HostOwners, dashboardPath: string | undefined): Sink {
  const { db, jobs, mail, manifest, settings } = host;
  if (!mail.isConfigured) return () => Promise.resolve();
  const kind = forKeyTable("keys.notices", table.name);
  const mailer = new NoticeMailer(host, forKeyTable("keys.digest", table.name), {
    appName: manifest.name ?? "Your app",
    dashboardUrl: dashboardPath && `${settings.publicUrl}${dashboardPath}`,
  });

  async function gather(tx: Transaction, customer: string, first: Notice[]): Promise<Notice[]> {
    const notices = [...first];
    while (notices.length < NOTICES_PER_RUN) {
      const more = await jobs.take<Notice[]>(tx, kind, customer, JOBS_PER_TAKE);
      notices.push(...more.flat());
      if (more.length < JOBS_PER_TAKE) break;
    }
    return notices;
  }

  async function byRecipient(tx: Transaction, notices: Notice[]): Promise<Map<string, Notice[]>> {
    const keyIds = [...new Set(notices.map(({ keyId }) => keyId))];
    const rows = await table.select(tx.sql, (query) => query.where("id", "in", keyIds));
    const audiences = new Map<string, string[]>();
    const recipients = new Map<string, Notice[]>();
    for (const row of rows) {
      const audience = belongsToOrganization(row) ? `organization ${row.orgId}` : `user ${row.userId}`;
      const addresses = audiences.get(audience) ?? (await owners.addressesFor(tx.sql, row));
      audiences.set(audience, addresses);
      const own = notices.filter(({ keyId }) => keyId === row.id);
      for (const to of addresses) recipients.set(to, [...(recipients.get(to) ?? []), ...own]);
    }
    return recipients;
  }

  async function mailAll(tx: Transaction, notices: Notice[]): Promise<void> {
    const recipients = await byRecipient(tx, notices);
    for (const isLeak of [true, false]) {
      for (const [to, own] of recipients) {
        const digest = mergeDigests([{ notices: own.filter((notice) => notice.isLeak === isLeak), unlisted: 0 }]);
        const size = digest.notices.length > MAX_SEPARATE_MAILS ? digest.notices.length : 1;
        for (const part of chunks(digest.notices, size)) await mailer.deliver(tx, { ...digest, to, notices: part });
      }
    }
  }

  jobs.register<Notice[]>({
    kind,
    concurrency: 1,
    run(notices, job): Promise<void> {
      const { customer } = notices[0] as Notice;
      const mailOnce = async (tx: Transaction): Promise<void> => {
        if (await jobs.cancel(tx, job.id)) await mailAll(tx, await gather(tx, customer, notices));
      };
      return db.transaction(mailOnce, "locking", { customer });
    },
  });

  return async (tx, events) => {
    for (const [customer, own] of byCustomer(events)) {
      const notices = own.flatMap((event) => noticeOf(event, customer) ?? []);
      await jobs.enqueue(tx, kind, chunks(notices, NOTICES_PER_JOB), { customer });
    }
  };
}
