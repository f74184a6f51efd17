import { hash } from "node:crypto";
import { type ChangeFeed, NOWHERE } from "../../../../runtime/plugin-kit.js";
import type { KeySettings, KeySnapshot, PreparedKey } from "../../rules/prepared-key.js";
import { CacheEntry } from "./entry.js";
import { markOf, PackedKeys } from "./packed-keys.js";
import { Packer } from "./packing.js";

export const DEFAULT_CACHE_BYTES = 56 * 2 ** 20;
/** The share of the cache that holds keys as objects, ready for use. */
const READY_SHARE = 1 / 16;
/** What a key takes as objects, besides twice its packed text: once as it is, and once parsed. */
const READY_KEY_BYTES = 1200;
/**
 * One in so many of the keys that are offered gets a place. A busy key has many chances and is soon in, while a sweep
 * over many keys displaces few, so a hit need not keep an order of use. Even with room, most objects must die young: V8
 * would otherwise make all later ones in its old space, at a third of the speed.
 */
const OFFERS_PER_PLACE = { readyWithRoom: 4, ready: 512, packed: 8 };

interface Wanted {
  digest: string;
  place: number;
  entry: CacheEntry | undefined;
}

function digestOf(text: string): string {
  return hash("sha256", text, "binary");
}

function winsPlace(offers: number): boolean {
  return Math.random() * offers < 1;
}

function bytesOf(packed: { length: number } | undefined): number {
  return packed ? READY_KEY_BYTES + 2 * packed.length : 0;
}

/**
 * Keys in memory, by their SHA-256. All are packed outside the heap, and the busiest are kept as objects too. One is
 * handed out only after a read of the change log that began after it was asked for.
 */
export class KeyCache {
  /** By `markOf`, oldest first. Of two keys with one mark, only one is here. */
  private readonly ready = new Map<number, CacheEntry>();
  private readyBytes = 0;
  private readonly maxReadyBytes: number;
  private readonly packed: PackedKeys;
  private readonly packer = new Packer();
  /** Packed keys that requests wait for. They are unpacked while the process would otherwise wait for the change log. */
  private readonly toUnpack: Wanted[] = [];
  private fills = 0;

  constructor(
    private readonly changes: ChangeFeed,
    private readonly settings: KeySettings,
    maxBytes: number,
  ) {
    this.maxReadyBytes = Math.floor(maxBytes * READY_SHARE);
    this.packed = new PackedKeys(maxBytes - this.maxReadyBytes);
    changes.whileReading = () => this.unpackWanted();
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
    const ready = this.ready.get(markOf(digest));
    if (ready?.digest === digest) return this.changes.catchUp().then(() => next(this.currentKey(ready)));
    const place = this.packed.guess(digest);
    if (place === NOWHERE) return undefined;
    const wanted: Wanted = { digest, place, entry: undefined };
    this.toUnpack.push(wanted);
    return this.changes.catchUp().then(() => {
      if (this.toUnpack.length > 0) this.unpackWanted();
      return next(this.currentKey(wanted.entry));
    }, this.failWanted);
  }

  /** Reads the key anew, and keeps it if it is worth a place. */
  async fill(text: string, read: () => Promise<KeySnapshot | undefined>): Promise<PreparedKey | undefined> {
    const digest = digestOf(text);
    this.dropReady(markOf(digest));
    this.packed.invalidate(digest);
    const standing = {
      fill: ++this.fills,
      tick: this.changes.tick,
      leaseUntilMs: 0,
      allowedByPolicy: undefined,
      tallyTable: 0,
      tallyAddress: 0,
    };
    const snapshot = await read();
    if (!snapshot) return undefined;
    const hasPlace = !this.packed.isFull || this.packed.guess(digest) !== NOWHERE || winsPlace(OFFERS_PER_PLACE.packed);
    const packed = hasPlace ? this.packer.pack(snapshot) : "";
    const entry = new CacheEntry(this.packed, digest, packed.length, this.settings, snapshot, standing);
    // A missing owner is not kept, because inserts are not watched.
    const isWatched = entry.key.isInvalid || entry.key.identity !== undefined;
    if (hasPlace && isWatched && !this.packed.set(digest, packed, standing)) this.makeReady(entry);
    return entry.key;
  }

  private currentKey(entry: CacheEntry | undefined): PreparedKey | undefined {
    return entry && this.changes.isCurrent(entry) ? entry.key : undefined;
  }

  private readonly failWanted = (error: unknown): never => {
    this.toUnpack.length = 0;
    throw error;
  };

  private unpackWanted(): void {
    for (const { place } of this.toUnpack) this.packed.preload(place);
    for (const wanted of this.toUnpack.splice(0)) {
      wanted.entry = this.unpack(wanted.digest);
    }
  }

  private unpack(digest: string): CacheEntry | undefined {
    const stored = this.packed.get(digest);
    if (!stored) return undefined;
    const { packed } = stored;
    const hasRoom = this.readyBytes + bytesOf(packed) <= this.maxReadyBytes;
    const isKept = winsPlace(hasRoom ? OFFERS_PER_PLACE.readyWithRoom : OFFERS_PER_PLACE.ready);
    const snapshot = this.packer.unpack(packed, isKept);
    const entry = new CacheEntry(this.packed, digest, packed.length, this.settings, snapshot, stored);
    if (!this.changes.isCurrent(entry)) return undefined;
    if (isKept) this.makeReady(entry);
    return entry;
  }

  private makeReady(entry: CacheEntry): void {
    const room = this.maxReadyBytes - bytesOf(entry);
    if (room < 0) return;
    this.dropReady(markOf(entry.digest));
    for (const oldest of this.ready.keys()) {
      if (this.readyBytes <= room) break;
      this.dropReady(oldest);
    }
    this.ready.set(markOf(entry.digest), entry);
    this.readyBytes += bytesOf(entry);
  }

  private dropReady(mark: number): void {
    this.readyBytes -= bytesOf(this.ready.get(mark));
    this.ready.delete(mark);
  }
}
