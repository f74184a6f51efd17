import { HOUR_MS, type Transaction, toIso } from "../../../../runtime/plugin-kit.js";
import { renewedUntilMs } from "../../rules/limits/idle-lease.js";
import type { StoredKey } from "../../store/last-uses.js";
import { ALL_SCOPES, addUsage, LONG_AGO, type UsageRow } from "../../store/usage.js";
import type { Events } from "../events.js";
import { type KeyAddresses, noteAddresses } from "./addresses.js";
import type { KeyRows, RowChange } from "./key-rows.js";
import type { StoredTally } from "./tallies.js";

const MAX_ADDRESSES = 5;

function keyIdOf(tallies: StoredTally[]): string {
  return (tallies[0] as StoredTally).keyId;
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
  constructor(
    private readonly keyRows: KeyRows,
    private readonly keyTable: string,
    private readonly events: Events,
  ) {}

  /** Takes each key's tallies as one list. A key that has been deleted is left out. */
  async write(tx: Transaction, talliesByKey: StoredTally[][]): Promise<void> {
    const rows = await this.keyRows.lock(tx, talliesByKey.map(keyIdOf));
    const present = talliesByKey.filter((tallies) => rows.has(keyIdOf(tallies)));
    await this.keyRows.change(tx, rows, present.map(rowChangeOf));
    await addUsage(tx, usageRowsOf(present));
    const moved = present.flatMap((tallies): KeyAddresses | [] => {
      const { id: keyId, type, lastIp } = rows.get(keyIdOf(tallies)) as StoredKey;
      // A publishable key is used from every visitor's address.
      if (type === "publishable" || tallies.every(({ ip }) => ip === undefined || ip === lastIp)) return [];
      return { keyId, ips: [...new Set(tallies.flatMap(({ ip }) => ip ?? []))].slice(0, MAX_ADDRESSES) };
    });
    await this.events.emit(tx, await noteAddresses(tx, this.keyTable, moved));
  }
}
