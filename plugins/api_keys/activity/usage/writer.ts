import { type DialectName, HOUR_MS, jsonRows, sql, type Transaction, toIso } from "../../../../runtime/plugin-kit.js";
import { renewedUntilMs } from "../../rules/limits/idle-lease.js";
import { type Renewal, renewAll } from "../../store/idle-leases.js";
import { ALL_SCOPES, addUsage, LONG_AGO, type UsageRow } from "../../store/usage.js";
import type { Events } from "../events.js";
import { type KeyAddresses, noteAddresses } from "./addresses.js";
import type { StoredTally } from "./tallies.js";

const MAX_ADDRESSES = 5;

/** What a key's requests change in its own row. */
interface RowChange {
  keyId: string;
  /** Of the last allowed request, or 0. */
  lastUsedAtMs: number;
  lastIp: string | undefined;
  renewal: Renewal | undefined;
}

function rowChangeOf(tallies: StoredTally[]): RowChange {
  const { keyId } = tallies[0] as StoredTally;
  const change: RowChange = { keyId, lastUsedAtMs: 0, lastIp: undefined, renewal: undefined };
  const inOrder = tallies.length > 1 ? tallies.toSorted((one, other) => one.recency - other.recency) : tallies;
  for (const { isAllowed, lastAtMs, ip, idleSeconds: timeoutSeconds } of inOrder) {
    if (isAllowed) [change.lastUsedAtMs, change.lastIp] = [lastAtMs, ip ?? change.lastIp];
    const untilMs = timeoutSeconds > 0 ? renewedUntilMs({ timeoutSeconds, untilMs: 0 }, lastAtMs) : undefined;
    if (untilMs !== undefined) change.renewal = { keyId, timeoutSeconds, untilMs };
  }
  return change;
}

function usageRowsOf(tallies: StoredTally[]): UsageRow[] {
  const rows: UsageRow[] = [];
  for (const { keyId, scopes, isAllowed, count, lastAtMs } of tallies) {
    const [allowed, denied] = isAllowed ? [count, 0] : [0, count];
    rows.push({ keyId, hour: toIso(Math.floor(lastAtMs / HOUR_MS) * HOUR_MS), scope: ALL_SCOPES, allowed, denied });
    // No report asks when a scope was used.
    if (scopes !== "")
      for (const scope of scopes.split(" ")) rows.push({ keyId, hour: LONG_AGO, scope, allowed, denied });
  }
  return rows;
}

/** Stores tallies in the tables that reports read, and raises the events that they show. */
export class UsageWriter {
  /** Changes that could not be written because another transaction held the key's row. */
  private postponed: RowChange[] = [];

  constructor(
    private readonly dialect: DialectName,
    private readonly keyTable: string,
    private readonly events: Events,
  ) {}

  get isBehind(): boolean {
    return this.postponed.length > 0;
  }

  /** Takes each key's tallies as one list. A key that has been deleted is left out. */
  async write(tx: Transaction, talliesByKey: StoredTally[][]): Promise<void> {
    const keyIds = talliesByKey.map((tallies) => (tallies[0] as StoredTally).keyId);
    const stored = await tx.sql
      .selectFrom(this.keyTable)
      .select(["id", "type", "lastIp"])
      .where("id", "in", keyIds)
      .execute();
    const byId = new Map(stored.map((row) => [row.id, row]));
    const present = talliesByKey.filter((_, position) => byId.has(keyIds[position]));
    await this.changeRows(tx, present.map(rowChangeOf));
    await addUsage(tx, usageRowsOf(present.flat()));

    const moved: KeyAddresses[] = [];
    for (const tallies of present) {
      const { keyId } = tallies[0] as StoredTally;
      const { type, lastIp } = byId.get(keyId) ?? {};
      // A publishable key is used from every visitor's address.
      if (type === "publishable" || tallies.every(({ ip }) => ip === undefined || ip === lastIp)) continue;
      const ips = new Set(tallies.flatMap(({ ip }) => ip ?? []));
      moved.push({ keyId, ips: [...ips].slice(0, MAX_ADDRESSES) });
    }
    await this.events.emit(tx, await noteAddresses(tx, this.keyTable, moved));
  }

  /** Tries the postponed changes again. */
  async catchUp(tx: Transaction): Promise<void> {
    const tried = new Set(this.postponed);
    tx.afterCommit(() => {
      this.postponed = this.postponed.filter((change) => !tried.has(change));
    });
    await this.changeRows(
      tx,
      [...tried].sort((one, other) => one.lastUsedAtMs - other.lastUsedAtMs),
    );
  }

  /**
   * Sets these columns alone: saving a whole row could undo a revocation. It waits for no row, since the rows that it held
   * meanwhile would keep other customers' revocations waiting.
   */
  private async changeRows(tx: Transaction, all: RowChange[]): Promise<void> {
    const changes = all.filter(({ lastUsedAtMs, renewal }) => lastUsedAtMs > 0 || renewal);
    const held = await this.lockRows(tx, changes);
    if (held.size > 0) tx.afterCommit(() => this.postponed.push(...changes.filter(({ keyId }) => held.has(keyId))));
    const free = changes.filter(({ keyId }) => !held.has(keyId));
    await renewAll(
      this.keyTable,
      tx,
      free.flatMap(({ renewal }) => renewal ?? []),
    );
    // A key can have several postponed changes, oldest first. The map keeps the last.
    const uses = new Map<string, [string, string | null]>();
    for (const { keyId, lastUsedAtMs, lastIp } of free) {
      if (lastUsedAtMs > 0) uses.set(keyId, [toIso(lastUsedAtMs), lastIp ?? uses.get(keyId)?.[1] ?? null]);
    }
    if (uses.size === 0) return;
    await sql`
      update ${sql.id(this.keyTable)} as k set "lastUsedAt" = used.value->>0, "lastIp" = coalesce(used.value->>1, k."lastIp")
      from ${jsonRows(uses)} as used
      where k.id = used.key and (k."lastUsedAt" is null or k."lastUsedAt" <= used.value->>0)`.execute(tx.sql);
  }

  /** Resolves to the ids of those that another transaction holds. */
  private async lockRows(tx: Transaction, changes: RowChange[]): Promise<Set<unknown>> {
    if (this.dialect === "sqlite" || changes.length === 0) return new Set();
    const wanted = sql`select id from ${sql.id(this.keyTable)} where id = any(${changes.map(({ keyId }) => keyId)})`;
    const { rows } = await sql<{ id: string }>`
      ${wanted} except select id from (${wanted} for no key update skip locked) as locked`.execute(tx.sql);
    return new Set(rows.map(({ id }) => id));
  }
}
