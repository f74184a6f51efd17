import { type Clock, type Database, type Jobs, SECOND_MS, type Transaction } from "../../../../runtime/plugin-kit.js";
import { type Renewal, renewAll } from "../../store/idle-leases.js";
import { type LastUse, lockFreeKeys, type StoredKey, storeLastUses } from "../../store/last-uses.js";
import { forKeyTable } from "../../store/names.js";

const JOB_DELAY_MS = 10 * SECOND_MS;

/** What a key's requests change in its own row. Jobs store it, so later releases must go on reading it. */
export interface RowChange extends LastUse {
  renewal: Renewal | undefined;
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

  lock(tx: Transaction, keyIds: string[]): Promise<Map<string, StoredKey>> {
    return lockFreeKeys(this.deps.keyTable, tx, keyIds);
  }

  private async update(tx: Transaction, free: RowChange[]): Promise<void> {
    const { keyTable } = this.deps;
    const renewals = free.flatMap(({ renewal }) => renewal ?? []);
    await renewAll(keyTable, tx, renewals);
    await storeLastUses(keyTable, tx, free);
  }
}

function idsOf(changes: RowChange[]): string[] {
  return changes.map(({ keyId }) => keyId);
}
