import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { chunks, type Demand, describeFailure, HOUR_MS, type Logger, toIso } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeyRow } from "../rules/key-row.js";
import type { ScopeCatalog } from "../rules/scopes/catalog.js";
import type { Counts } from "../store/usage.js";
import type { Failures, Tally } from "./tally.js";
import type { UsageWriter } from "./usage-writer.js";

const FLUSH_INTERVAL_MS = 3000;
const KEYS_PER_WRITE = 250;
const EARLY_FLUSH_KEYS = 2000;
/** Past this the writes are behind, and a key that is not in the cache waits a moment. */
const BACKLOG_KEYS = 5000;
const BACKPRESSURE_MS = 25;
/** Past this the database is not keeping up, and statistics are dropped rather than memory. */
const MAX_PENDING_KEYS = 50_000;
const CLOSING_TRIES = 20;
const MAX_SCOPES = 50;
const MAX_ADDRESSES = 5;

export interface Use {
  /** The recorder notes the key's tally here, so that the next use need not look for it. */
  key: { readonly record: KeyRecord; tally?: Tally | undefined };
  nowMs: number;
  ip: string | undefined;
  isAllowed: boolean;
  demands: readonly Demand[];
  /** Set when the key's own checks refused. */
  failureCode: string | undefined;
}

function addTo(counts: Counts | undefined, isAllowed: boolean): void {
  if (!counts) return;
  if (isAllowed) counts.allowed++;
  else counts.denied++;
}

function countFailure(failures: Failures | undefined, code: string, ip: string | undefined): Failures {
  return { count: (failures?.count ?? 0) + 1, code, ip };
}

/** Counts requests in memory and writes them in batches, so that no request waits for a write or contends for a row. */
export class UsageRecorder {
  private pending = new Map<string, Tally>();
  private flushing = new Map<string, Tally>();
  /** Tallies of an hour that has ended, or whose write failed. */
  private closed: Tally[] = [];
  private unknown: Failures | undefined;
  private flushed: Promise<void> | undefined;
  private readonly timer = setInterval(() => this.startFlush(), FLUSH_INTERVAL_MS).unref();

  constructor(
    private readonly writer: UsageWriter,
    private readonly catalog: ScopeCatalog,
    private readonly log: Logger,
  ) {}

  record({ key, nowMs, ip, isAllowed, demands, failureCode }: Use): void {
    const hourMs = Math.floor(nowMs / HOUR_MS) * HOUR_MS;
    if (!key.tally?.isOpen || key.tally.hourMs !== hourMs) key.tally = this.tallyOf(key.record, hourMs);
    const { tally } = key;
    if (!tally) return;
    addTo(tally, isAllowed);
    for (const { scope } of demands) addTo(this.countsOf(tally, scope), isAllowed);
    if (failureCode) tally.failures = countFailure(tally.failures, failureCode, ip);
    if (!isAllowed) return;
    tally.lastUsedAtMs = nowMs;
    if (!ip || ip === tally.lastIp) return;
    tally.lastIp = ip;
    // A publishable key is used from every visitor's address.
    if (key.record.type !== "publishable" && tally.addresses.length < MAX_ADDRESSES) tally.addresses.push(ip);
  }

  /** A key that has no row. All of them share one counter, so a flood costs no memory. */
  recordUnknown(code: string, ip: string | undefined): void {
    this.unknown = countFailure(this.unknown, code, ip);
  }

  /** The stored time, or a later one that this process has yet to write. */
  lastUsedAt({ id: keyId, lastUsedAt: stored }: Pick<KeyRow, "id" | "lastUsedAt">): string | null {
    const unwrittenMs = this.pending.get(keyId)?.lastUsedAtMs || this.flushing.get(keyId)?.lastUsedAtMs;
    return !unwrittenMs || (stored !== null && Date.parse(stored) > unwrittenMs) ? stored : toIso(unwrittenMs);
  }

  /** A short wait, while more keys are being used than the database can record. It never waits for a write. */
  backpressure(): Promise<void> | undefined {
    return this.pending.size > BACKLOG_KEYS ? sleep(BACKPRESSURE_MS) : undefined;
  }

  /** Resolves once all that was counted before the call has been written, or has failed to be. */
  async flush(): Promise<void> {
    await this.flushed;
    await this.startFlush();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.flush();
    // Most often another process holds the row, to write its own usage.
    for (let tries = 0; this.writer.isBehind && tries < CLOSING_TRIES; tries++) {
      await sleep(BACKPRESSURE_MS);
      await this.startFlush();
    }
  }

  private tallyOf({ id, userId, orgId, name, keyPrefix }: KeyRecord, hourMs: number): Tally | undefined {
    const current = this.pending.get(id);
    if (current?.hourMs === hourMs) return current;
    if (this.pending.size >= EARLY_FLUSH_KEYS) this.startFlush();
    if (this.pending.size + this.closed.length >= MAX_PENDING_KEYS) return undefined;
    if (current?.isOpen) {
      current.isOpen = false;
      this.closed.push(current);
    }
    const tally: Tally = {
      subject: { id, userId, orgId, name, keyPrefix },
      hourMs,
      allowed: 0,
      denied: 0,
      byScope: [],
      isOpen: true,
      lastUsedAtMs: current?.lastUsedAtMs ?? 0,
      lastIp: undefined,
      addresses: [],
      failures: undefined,
    };
    this.pending.set(id, tally);
    return tally;
  }

  private countsOf(tally: Tally, scope: string): Counts | undefined {
    for (const counts of tally.byScope) if (counts.scope === scope) return counts;
    if (tally.byScope.length >= MAX_SCOPES || !this.catalog.isConcrete(scope)) return undefined;
    // V8 answers a push by reserving room for many more, which adds up over thousands of keys.
    tally.byScope = tally.byScope.concat({ scope, allowed: 0, denied: 0 });
    return tally.byScope.at(-1);
  }

  private startFlush(): Promise<void> {
    this.flushed ??= this.writePending().finally(() => {
      this.flushing = new Map();
      this.flushed = undefined;
    });
    return this.flushed;
  }

  private async writePending(): Promise<void> {
    const { closed, pending, unknown } = this;
    [this.flushing, this.pending, this.closed, this.unknown] = [pending, new Map(), [], undefined];
    for (const tally of pending.values()) tally.isOpen = false;
    const batches = chunks([...closed, ...pending.values()], KEYS_PER_WRITE);
    if (batches.length === 0 && this.writer.isBehind) batches.push([]);
    try {
      for (let batch = batches[0]; batch; batch = batches[0]) {
        await nextTurn();
        await this.writer.write(batch);
        batches.shift();
      }
      if (unknown) await this.writer.writeUnknown(unknown);
    } catch (error) {
      this.log.warn({ error: describeFailure(error) }, "could not write key usage; will try again");
      for (const tally of batches.flat()) {
        tally.isOpen = !this.pending.has(tally.subject.id);
        if (tally.isOpen) this.pending.set(tally.subject.id, tally);
        else this.closed.push(tally);
      }
    }
  }
}
