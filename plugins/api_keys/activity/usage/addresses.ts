import { addressBucket, type Transaction } from "../../../../runtime/plugin-kit.js";
import { type AddressRow, addAddresses, readAddresses } from "../../store/addresses.js";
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
  const known = new Map(seen.map(({ keyId }) => [keyId, new Set<string>()]));
  for (const { id, keyId } of await readAddresses(tx, [...known.keys()])) known.get(keyId)?.add(id);
  const fresh: AddressRow[] = [];
  const news: (AddressRow & { ip: string })[] = [];
  for (const { keyId, ips } of seen) {
    const addresses = known.get(keyId) as Set<string>;
    for (const ip of ips) {
      const id = `${keyId} ${addressBucket(ip)}`;
      if (addresses.has(id) || addresses.size >= MAX_KNOWN_ADDRESSES) continue;
      // A key's first address is not a change.
      if (addresses.size > 0) news.push({ id, keyId, ip });
      addresses.add(id);
      fresh.push({ id, keyId });
    }
  }
  await addAddresses(tx, fresh);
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
