import {
  type Clock,
  type Database,
  givenRows,
  type Jobs,
  SECOND_MS,
  sql,
  type Transaction,
  toIso,
} from "../../../../runtime/plugin-kit.js";
import type { KeyRow } from "../../rules/key-row.js";
import { type Renewal, renewAll } from "../../store/idle-leases.js";
import { forKeyTable } from "../../store/names.js";

const JOB_DELAY_MS = 10 * SECOND_MS;

/** What a key's requests change in its own row. Jobs store it, so later releases must go on reading it. */
export interface RowChange {
  keyId: string;
  /** Of the last allowed request, or 0. */
  lastUsedAtMs: number;
  lastIp: string | undefined;
  renewal: Renewal | undefined;
}

export interface StoredKey extends Pick<KeyRow, "id" | "type" | "lastIp"> {
  /** By another transaction. */
  isHeld?: boolean;
}

function merged(earlier: RowChange | undefined, later: RowChange): RowChange {
  return {
    keyId: later.keyId,
    lastUsedAtMs: Math.max(later.lastUsedAtMs, earlier?.lastUsedAtMs ?? 0),
    lastIp: later.lastIp ?? earlier?.lastIp,
    renewal: later.renewal ?? earlier?.renewal,
  };
}

/**
 * Writes last uses and idle renewals into the keys' rows. A change to a row that another transaction holds is tried again
 * from memory, and by a job in case this process ends first. Both may do it, since it only ever moves a time on.
 */
export class KeyRows {
  private readonly postponed = new Map<string, RowChange>();
  private readonly kind: string;

  constructor(private readonly deps: { db: Database; jobs: Jobs; now: Clock; keyTable: string }) {
    this.kind = forKeyTable("keys.last_use", deps.keyTable);
    deps.jobs.register<RowChange[]>({
      kind: this.kind,
      run: (changes) =>
        deps.db.transaction(async (tx) => this.change(tx, await this.lock(tx, idsOf(changes)), changes), "locking"),
    });
  }

  get isBehind(): boolean {
    return this.postponed.size > 0;
  }

  /** Of a use that is postponed, or 0. */
  lastUsedAtMs(keyId: string): number {
    return this.postponed.get(keyId)?.lastUsedAtMs ?? 0;
  }

  /** `rows` is what `lock` gave. */
  async change(tx: Transaction, rows: Map<string, StoredKey>, changes: RowChange[]): Promise<void> {
    const { jobs, now } = this.deps;
    const held = changes.filter(({ keyId }) => rows.get(keyId)?.isHeld);
    if (held.length > 0) await jobs.enqueue(tx, this.kind, [held], { runAtMs: now() + JOB_DELAY_MS });
    tx.afterCommit(() => {
      for (const change of held) this.postponed.set(change.keyId, merged(this.postponed.get(change.keyId), change));
    });
    await this.update(
      tx,
      changes.filter(({ keyId }) => !rows.get(keyId)?.isHeld),
    );
  }

  /** Tries the postponed changes again. */
  async catchUp(): Promise<void> {
    if (!this.isBehind) return;
    const tried = [...this.postponed.values()];
    const written = await this.deps.db.transaction(async (tx) => {
      const rows = await this.lock(tx, idsOf(tried));
      const free = tried.filter(({ keyId }) => !rows.get(keyId)?.isHeld);
      await this.update(tx, free);
      return free;
    }, "locking");
    for (const change of written) if (this.postponed.get(change.keyId) === change) this.postponed.delete(change.keyId);
  }

  /** It waits for no row, since the rows that it held meanwhile would keep other customers' revocations waiting. */
  async lock(tx: Transaction, keyIds: string[]): Promise<Map<string, StoredKey>> {
    const select = (ids: string[], lock: string): Promise<{ rows: StoredKey[] }> => {
      const isWanted =
        this.deps.db.dialect === "postgres"
          ? sql`= any(${ids}) ${sql.raw(lock)}`
          : sql`in (select value from json_each(${JSON.stringify(ids)}))`;
      return sql<StoredKey>`select id, type, "lastIp" from ${sql.id(this.deps.keyTable)} where id ${isWanted}`.execute(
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
  private async update(tx: Transaction, free: RowChange[]): Promise<void> {
    await renewAll(
      this.deps.keyTable,
      tx,
      free.flatMap(({ renewal }) => renewal ?? []),
    );
    const uses = free
      .filter(({ lastUsedAtMs }) => lastUsedAtMs > 0)
      .map(({ keyId, lastUsedAtMs, lastIp }) => ({ keyId, at: toIso(lastUsedAtMs), ip: lastIp ?? null }));
    if (uses.length === 0) return;
    await sql`
      update ${sql.id(this.deps.keyTable)} as k set "lastUsedAt" = given.at, "lastIp" = coalesce(given.ip, k."lastIp")
      from ${givenRows({ keyId: "text", at: "text", ip: "text" }, uses)}
      where k.id = given."keyId" and (k."lastUsedAt" is null or k."lastUsedAt" <= given.at)`.execute(tx.sql);
  }
}

function idsOf(changes: RowChange[]): string[] {
  return changes.map(({ keyId }) => keyId);
}
