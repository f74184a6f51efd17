import { type DialectName, givenRows, HOUR_MS, sql, type Transaction, toIso } from "../../../../runtime/plugin-kit.js";
import type { KeyRow } from "../../rules/key-row.js";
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

interface StoredKey extends Pick<KeyRow, "id" | "type" | "lastIp"> {
  /** By another transaction. */
  isHeld?: boolean;
}

function keyIdOf(tallies: StoredTally[]): string {
  return (tallies[0] as StoredTally).keyId;
}

function merged(earlier: RowChange | undefined, later: RowChange): RowChange {
  return {
    keyId: later.keyId,
    lastUsedAtMs: Math.max(later.lastUsedAtMs, earlier?.lastUsedAtMs ?? 0),
    lastIp: later.lastIp ?? earlier?.lastIp,
    renewal: later.renewal ?? earlier?.renewal,
  };
}

function rowChangeOf(tallies: StoredTally[]): RowChange {
  const keyId = keyIdOf(tallies);
  const change: RowChange = { keyId, lastUsedAtMs: 0, lastIp: undefined, renewal: undefined };
  const inOrder =
    tallies.length > 1
      ? tallies.toSorted((one, other) => one.lastAtMs - other.lastAtMs || one.recency - other.recency)
      : tallies;
  for (const { isAllowed, lastAtMs, ip, idleSeconds: timeoutSeconds } of inOrder) {
    if (isAllowed) [change.lastUsedAtMs, change.lastIp] = [lastAtMs, ip ?? change.lastIp];
    const untilMs = timeoutSeconds > 0 ? renewedUntilMs({ timeoutSeconds, untilMs: 0 }, lastAtMs) : undefined;
    if (untilMs !== undefined) change.renewal = { keyId, timeoutSeconds, untilMs };
  }
  return change;
}

function usageRowsOf(talliesByKey: StoredTally[][]): UsageRow[] {
  const rows: UsageRow[] = [];
  for (const { keyId, scopes, isAllowed, count, lastAtMs } of talliesByKey.flat()) {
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
  private readonly postponed = new Map<string, RowChange>();

  constructor(
    private readonly dialect: DialectName,
    private readonly keyTable: string,
    private readonly events: Events,
  ) {}

  get isBehind(): boolean {
    return this.postponed.size > 0;
  }

  /** Takes each key's tallies as one list. A key that has been deleted is left out. */
  async write(tx: Transaction, talliesByKey: StoredTally[][]): Promise<void> {
    const rows = await this.lockRows(tx, talliesByKey.map(keyIdOf));
    const present = talliesByKey.filter((tallies) => rows.has(keyIdOf(tallies)));
    await this.changeRows(tx, rows, present.map(rowChangeOf));
    await addUsage(tx, usageRowsOf(present));
    const moved = present.flatMap((tallies): KeyAddresses | [] => {
      const { id: keyId, type, lastIp } = rows.get(keyIdOf(tallies)) as StoredKey;
      // A publishable key is used from every visitor's address.
      if (type === "publishable" || tallies.every(({ ip }) => ip === undefined || ip === lastIp)) return [];
      return { keyId, ips: [...new Set(tallies.flatMap(({ ip }) => ip ?? []))].slice(0, MAX_ADDRESSES) };
    });
    await this.events.emit(tx, await noteAddresses(tx, this.keyTable, moved));
  }

  /** Tries the postponed changes again. */
  async catchUp(tx: Transaction): Promise<void> {
    const tried = [...this.postponed.values()];
    tx.afterCommit(() => {
      for (const change of tried) if (this.postponed.get(change.keyId) === change) this.postponed.delete(change.keyId);
    });
    await this.changeRows(
      tx,
      await this.lockRows(
        tx,
        tried.map(({ keyId }) => keyId),
      ),
      tried,
    );
  }

  /** It waits for no row, since the rows that it held meanwhile would keep other customers' revocations waiting. */
  private async lockRows(tx: Transaction, keyIds: string[]): Promise<Map<string, StoredKey>> {
    const select = (ids: string[], lock: string): Promise<{ rows: StoredKey[] }> => {
      const isWanted =
        this.dialect === "postgres"
          ? sql`= any(${ids}) ${sql.raw(lock)}`
          : sql`in (select value from json_each(${JSON.stringify(ids)}))`;
      return sql<StoredKey>`select id, type, "lastIp" from ${sql.id(this.keyTable)} where id ${isWanted}`.execute(
        tx.sql,
      );
    };
    const found = new Map((await select(keyIds, "for no key update skip locked")).rows.map((row) => [row.id, row]));
    const missed = keyIds.filter((id) => !found.has(id));
    if (missed.length > 0)
      for (const row of (await select(missed, "")).rows) found.set(row.id, { ...row, isHeld: true });
    return found;
  }

  /** Sets these columns alone: saving a whole row could undo a revocation. */
  private async changeRows(tx: Transaction, rows: Map<string, StoredKey>, changes: RowChange[]): Promise<void> {
    const isHeld = ({ keyId }: RowChange): boolean => rows.get(keyId)?.isHeld === true;
    tx.afterCommit(() => {
      for (const change of changes.filter(isHeld))
        this.postponed.set(change.keyId, merged(this.postponed.get(change.keyId), change));
    });
    const free = changes.filter((change) => !isHeld(change));
    await renewAll(
      this.keyTable,
      tx,
      free.flatMap(({ renewal }) => renewal ?? []),
    );
    const uses = free
      .filter(({ lastUsedAtMs }) => lastUsedAtMs > 0)
      .map(({ keyId, lastUsedAtMs, lastIp }) => ({ keyId, at: toIso(lastUsedAtMs), ip: lastIp ?? null }));
    if (uses.length === 0) return;
    await sql`
      update ${sql.id(this.keyTable)} as k set "lastUsedAt" = given.at, "lastIp" = coalesce(given.ip, k."lastIp")
      from ${givenRows({ keyId: "text", at: "text", ip: "text" }, uses)}
      where k.id = given."keyId" and (k."lastUsedAt" is null or k."lastUsedAt" <= given.at)`.execute(tx.sql);
  }
}
