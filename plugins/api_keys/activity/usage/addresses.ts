import { addressBucket, givenRows, sql, type Transaction } from "../../../../runtime/plugin-kit.js";
import { ADDRESSES_TABLE } from "../../store/usage.js";
import type { EventSubject, NewEvent } from "../events.js";

/** A key that moves between more addresses than this has no usual ones, and a new one is no news. */
const MAX_KNOWN_ADDRESSES = 50;

export interface KeyAddresses {
  keyId: string;
  ips: string[];
}

/** Stores the addresses that these keys were used from, and gives the events for those that are news. */
export async function noteAddresses(tx: Transaction, keyTable: string, seen: KeyAddresses[]): Promise<NewEvent[]> {
  if (seen.length === 0) return [];
  const known = new Map(seen.map(({ keyId }) => [keyId, new Set<unknown>()]));
  const stored = tx.sql.selectFrom(ADDRESSES_TABLE.name).select(["id", "keyId"]);
  for (const { id, keyId } of await stored.where("keyId", "in", [...known.keys()]).execute()) {
    known.get(String(keyId))?.add(id);
  }
  const fresh: { id: string; keyId: string }[] = [];
  const news: { id: string; keyId: string; ip: string }[] = [];
  for (const { keyId, ips } of seen) {
    const addresses = known.get(keyId) as Set<unknown>;
    for (const ip of ips) {
      const id = `${keyId} ${addressBucket(ip)}`;
      if (addresses.has(id) || addresses.size >= MAX_KNOWN_ADDRESSES) continue;
      // A key's first address is not a change.
      if (addresses.size > 0) news.push({ id, keyId, ip });
      addresses.add(id);
      fresh.push({ id, keyId });
    }
  }
  if (fresh.length === 0) return [];
  await sql`
    insert into ${sql.id(ADDRESSES_TABLE.name)} (id, "keyId") select id, "keyId" from ${givenRows({ id: "text", keyId: "text" }, fresh)}
    where true order by 1 on conflict do nothing`.execute(tx.sql);
  if (news.length === 0) return [];
  const subjects = await tx.sql
    .selectFrom(keyTable)
    .select(["id", "userId", "orgId", "name", "keyPrefix"])
    .where("id", "in", [...new Set(news.map(({ keyId }) => keyId))])
    .execute();
  const byId = new Map(subjects.map((subject) => [subject.id, subject as EventSubject]));
  return news.flatMap(({ id, keyId, ip }): NewEvent[] => {
    const subject = byId.get(keyId);
    return subject
      ? [{ type: "key.new_ip", subject, actor: { type: "key", id: keyId, ip }, once: `new_ip ${id}` }]
      : [];
  });
}
