import { hash } from "node:crypto";
import type { CacheStamp, ChangeFeed } from "../../../../runtime/plugin-kit.js";
import type { KeySnapshot, PreparedKey } from "../../rules/prepared-key.js";
import { type PackedKey, PackedKeys } from "./packed-keys.js";
import { pack, unpack } from "./packing.js";

export const DEFAULT_CACHE_BYTES = 64 * 2 ** 20;
/** The share of the cache that holds keys as objects, ready for use. */
const READY_SHARE = 1 / 16;
/** What a key takes as objects, besides twice its packed text: once as it is, and once parsed. */
const READY_KEY_BYTES = 1200;
/**
 * A full tier admits one in so many of the keys that it is offered. A busy key has many chances and is soon in, while a
 * sweep over many keys displaces few. So a hit need not keep an order of use.
 */
const OFFERS_PER_PLACE = { ready: 256, packed: 8 };

/** One read of a key. */
export interface CacheEntry extends CacheStamp {
  readonly digest: string;
  readonly fill: number;
  readonly readyBytes: number;
  readonly key: PreparedKey;
}

function digestOf(text: string): string {
  return hash("sha256", text, "binary");
}

function winsPlace(tier: keyof typeof OFFERS_PER_PLACE): boolean {
  return Math.random() * OFFERS_PER_PLACE[tier] < 1;
}

/**
 * Keys in memory, by their SHA-256. All are packed outside the heap, and the busiest are kept as objects too. One is
 * handed out only after a read of the change log that began after it was asked for.
 */
export class KeyCache {
  /** Oldest first. */
  private readonly ready = new Map<string, CacheEntry>();
  private readyBytes = 0;
  private readonly maxReadyBytes: number;
  private readonly packed: PackedKeys;
  private fills = 0;

  constructor(
    private readonly changes: ChangeFeed,
    private readonly prepare: (snapshot: KeySnapshot) => PreparedKey,
    maxBytes: number,
  ) {
    this.maxReadyBytes = Math.floor(maxBytes * READY_SHARE);
    this.packed = new PackedKeys(maxBytes - this.maxReadyBytes);
  }

  get standing(): { keys: number; bytes: number } {
    return { keys: this.packed.size, bytes: this.packed.bytes + this.readyBytes };
  }

  /**
   * Calls `next` with the key, or with nothing if it has changed. For text that is not here it returns nothing, at once.
   * A callback spares the caller one promise, which with many callers is a tenth of a verification's time.
   */
  get<Result>(
    text: string,
    next: (key: PreparedKey | undefined) => Result | Promise<Result>,
  ): Promise<Result> | undefined {
    if (!this.changes.isTrusted) return undefined;
    const digest = digestOf(text);
    const entry = this.ready.get(digest) ?? this.unpackEntry(digest);
    return entry && this.changes.catchUp().then(() => next(this.changes.isCurrent(entry) ? entry.key : undefined));
  }

  /** Reads the key anew, and keeps it if it is worth a place. */
  async fill(text: string, read: () => Promise<KeySnapshot | undefined>): Promise<PreparedKey | undefined> {
    const digest = digestOf(text);
    const wasReady = this.dropReady(digest);
    this.packed.invalidate(digest);
    const { tick } = this.changes;
    const snapshot = await read();
    if (!snapshot) return undefined;
    const key = this.prepare(snapshot);
    // A missing owner is not kept, because inserts are not watched.
    if (!key.isInvalid && !key.identity) return key;
    // A failed proof always is, or each retry would cost an Argon2id run.
    const isDisproved = key.isInvalid && key.record.revokedAt === null;
    if (this.packed.isFull && !isDisproved && !this.packed.has(digest) && !winsPlace("packed")) return key;

    const leaseUntilMs = key.idleLease?.untilMs ?? 0;
    const stored = { packed: pack(snapshot), fill: ++this.fills, tick, leaseUntilMs, allowedByPolicy: undefined };
    const isPacked = this.packed.set(digest, stored);
    this.offer(this.toEntry(digest, stored, key), wasReady || !isPacked);
    return key;
  }

  private unpackEntry(digest: string): CacheEntry | undefined {
    const stored = this.packed.get(digest);
    if (!stored) return undefined;
    const key = this.prepare(unpack(stored.packed));
    key.allowedByPolicy = stored.allowedByPolicy;
    if (key.idleLease) key.idleLease.untilMs = stored.leaseUntilMs;
    const entry = this.toEntry(digest, stored, key);
    if (!this.changes.isCurrent(entry)) return undefined;
    this.offer(entry, false);
    return entry;
  }

  private toEntry(digest: string, { packed, fill, tick }: PackedKey, key: PreparedKey): CacheEntry {
    const { id, userId, orgId } = key.record;
    const entry = {
      digest,
      fill,
      tick,
      subjects: [id, userId, orgId],
      key,
      readyBytes: READY_KEY_BYTES + 2 * packed.length,
    };
    key.keepFindings = () => {
      const { idleLease, allowedByPolicy } = key;
      this.packed.update(digest, { fill, tick: entry.tick, leaseUntilMs: idleLease?.untilMs ?? 0, allowedByPolicy });
    };
    return entry;
  }

  private offer(entry: CacheEntry, isOwedPlace: boolean): void {
    const room = this.maxReadyBytes - entry.readyBytes;
    if (room < 0 || (this.readyBytes > room && !isOwedPlace && !winsPlace("ready"))) return;
    this.dropReady(entry.digest);
    for (const oldest of this.ready.keys()) {
      if (this.readyBytes <= room) break;
      this.dropReady(oldest);
    }
    this.ready.set(entry.digest, entry);
    this.readyBytes += entry.readyBytes;
  }

  private dropReady(digest: string): boolean {
    this.readyBytes -= this.ready.get(digest)?.readyBytes ?? 0;
    return this.ready.delete(digest);
  }
}
