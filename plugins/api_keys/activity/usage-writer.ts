import { LRUCache } from "lru-cache";
import {
  addressBucket,
  type Clock,
  type Database,
  HOUR_MS,
  sql,
  type Transaction,
  toIso,
} from "../../../runtime/plugin-kit.js";
import { ADDRESSES_TABLE, ALL_SCOPES, addUsage, LONG_AGO } from "../store/usage.js";
import type { EventSubject, Events, NewEvent } from "./events.js";
import type { Failures, Tally } from "./tally.js";

/** A key that moves between more addresses than this has no usual ones, and a new one is no news. */
const MAX_KNOWN_ADDRESSES = 50;

function failureEvent(subject: EventSubject | null, hourMs: number, { count, code, ip }: Failures): NewEvent {
  const once = `auth_failed ${subject?.id ?? ""} ${hourMs}`;
  return { type: "key.auth_failed", subject, actor: { type: "anonymous", id: null, ip }, data: { code }, once, count };
}

/** Stores tallies, and raises the events that they show. */
export class UsageWriter {
  // By size, since `max` would allocate every place at the start.
  private readonly storedAddresses = new LRUCache<string, true>({ maxSize: 50_000, sizeCalculation: () => 1 });
  /** Last uses, by key id, that could not be written because another transaction held the key's row. */
  private postponed = new Map<string, Tally>();

  constructor(
    private readonly db: Database,
    private readonly keyTable: string,
    private readonly events: Events,
    private readonly now: Clock,
  ) {}

  get isBehind(): boolean {
    return this.postponed.size > 0;
  }

  async write(tallies: Tally[]): Promise<void> {
    await this.db.transaction(async (tx) => {
      await this.writeLastUse(tx, tallies);
      const rows = tallies.flatMap(({ subject: { id: keyId }, hourMs, byScope, allowed, denied }) => [
        { keyId, hour: toIso(hourMs), scope: ALL_SCOPES, allowed, denied },
        // No report asks when a scope was used.
        ...byScope.map((counts) => ({ keyId, hour: LONG_AGO, ...counts })),
      ]);
      await addUsage(tx, rows);
      const failed = tallies.flatMap(({ subject, hourMs, failures }) =>
        failures ? [failureEvent(subject, hourMs, failures)] : [],
      );
      await this.events.emit(tx, [...(await this.writeAddresses(tx, tallies)), ...failed]);
    }, "locking");
  }

  writeUnknown(failures: Failures): Promise<void> {
    const hourMs = Math.floor(this.now() / HOUR_MS) * HOUR_MS;
    return this.db.transaction((tx) => this.events.emit(tx, [failureEvent(null, hourMs, failures)]), "locking");
  }

  /**
   * Sets these two columns alone: saving a whole row could undo a revocation. It waits for no row, since the rows
   * that it held meanwhile would keep other customers' revocations waiting.
   */
  private async writeLastUse(tx: Transaction, tallies: Tally[]): Promise<void> {
    // After a failed write, a key's tallies can come in any order. The map keeps the last.
    const inOrder = [...this.postponed.values(), ...tallies]
      .filter(({ allowed }) => allowed > 0)
      .sort((one, other) => one.lastUsedAtMs - other.lastUsedAtMs);
    const used = new Map(inOrder.map((tally) => [tally.subject.id, tally]));
    if (used.size === 0) return;
    const held = await this.lockRows(tx, [...used.keys()]);
    tx.afterCommit(() => {
      this.postponed = new Map([...used].filter(([keyId]) => held.has(keyId)));
    });
    const rows = [...used]
      .filter(([keyId]) => !held.has(keyId))
      .map(([keyId, { lastUsedAtMs, lastIp }]) => sql`(${keyId}, ${toIso(lastUsedAtMs)}, ${lastIp ?? null})`);
    if (rows.length === 0) return;
    await sql`
      update ${sql.id(this.keyTable)} as k set "lastUsedAt" = used.column2, "lastIp" = coalesce(used.column3, k."lastIp")
      from (values ${sql.join(rows)}) as used
      where k.id = used.column1 and (k."lastUsedAt" is null or k."lastUsedAt" <= used.column2)`.execute(tx.sql);
  }

  /** Resolves to the ids of those that another transaction holds. */
  private async lockRows(tx: Transaction, keyIds: string[]): Promise<Set<unknown>> {
    if (this.db.dialect === "sqlite") return new Set();
    const wanted = sql`select id from ${sql.id(this.keyTable)} where id = any(${keyIds})`;
    const { rows } = await sql<{ id: string }>`
      ${wanted} except select id from (${wanted} for no key update skip locked) as locked`.execute(tx.sql);
    return new Set(rows.map(({ id }) => id));
  }

  private async writeAddresses(tx: Transaction, tallies: Tally[]): Promise<NewEvent[]> {
    const seen = tallies
      .flatMap(({ subject, addresses }) =>
        addresses.map((ip) => ({ subject, ip, id: `${subject.id} ${addressBucket(ip)}` })),
      )
      .filter(({ id }) => !this.storedAddresses.get(id));
    if (seen.length === 0) return [];
    tx.afterCommit(() => {
      for (const { id } of seen) this.storedAddresses.set(id, true);
    });
    const keyIds = [...new Set(seen.map(({ subject }) => subject.id))];
    const known = new Map(keyIds.map((keyId) => [keyId, new Set<unknown>()]));
    for (const { id, keyId } of await tx.sql
      .selectFrom(ADDRESSES_TABLE.name)
      .selectAll()
      .where("keyId", "in", keyIds)
      .execute()) {
      known.get(String(keyId))?.add(id);
    }
    const drafts: NewEvent[] = [];
    const fresh: { id: string; keyId: string }[] = [];
    for (const { subject, ip, id } of seen) {
      const addresses = known.get(subject.id) as Set<unknown>;
      if (addresses.has(id) || addresses.size >= MAX_KNOWN_ADDRESSES) continue;
      // A key's first address is not a change.
      if (addresses.size > 0) {
        drafts.push({ type: "key.new_ip", subject, actor: { type: "key", id: subject.id, ip }, once: `new_ip ${id}` });
      }
      addresses.add(id);
      fresh.push({ id, keyId: subject.id });
    }
    if (fresh.length === 0) return [];
    await tx.sql
      .insertInto(ADDRESSES_TABLE.name)
      .values(fresh)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return drafts;
  }
}
