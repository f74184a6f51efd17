import { Arena, mostBytesOf, NameIndex, NOWHERE, SEGMENT_BYTES } from "../../../../runtime/plugin-kit.js";
import type { TallyHint } from "../../rules/prepared-key.js";

// Where a record's fields are. The first two are addresses of texts.
const DIGEST = 0;
const PACKED = 4;
const POLICY_LIST = 8;
const FILL = 12;
const TICK = 20;
const LEASE_UNTIL_MS = 28;
const TALLY_TABLE = 36;
const TALLY_ADDRESS = 44;
const RECORD_BYTES = 48;

/** Room is made for this share of the keys at once, because making it reads the whole index. */
const EVICTED_SHARE = 1 / 16;
const USUAL_KEY_BYTES = 320;
const MAX_POLICY_LISTS = 2000;
const MAX_BYTES_OF_KEY = SEGMENT_BYTES / 4;

/** When a key was read, and what its requests have found out since. */
export interface KeyStanding extends TallyHint {
  /** Tells one read of a key from the next. */
  fill: number;
  tick: number;
  /** 0 where the row's own stands. */
  leaseUntilMs: number;
  allowedByPolicy: readonly string[] | undefined;
}

/** Few enough bits for V8 to hold as a small integer. A digest needs no hashing. */
export function markOf(digest: string): number {
  const high = (digest.charCodeAt(0) << 8) | digest.charCodeAt(1);
  return (high << 14) ^ (digest.charCodeAt(2) << 8) ^ digest.charCodeAt(3);
}

/** Keys outside the JavaScript heap, by their digests, in a ring: the newest are written over the oldest. */
export class PackedKeys {
  private readonly arena = new Arena();
  private readonly index = new NameIndex(this.arena, markOf);
  /** Nothing from the arena's end up to here is in the index. Infinite until the ring has gone round once. */
  private freeUpTo = Number.POSITIVE_INFINITY;
  /** Keys that were allowed the same scopes share the list. */
  private readonly policyLists: (readonly string[] | undefined)[] = [undefined];
  private readonly policyListNumbers = new Map<string, number>();

  constructor(private readonly maxBytes: number) {}

  get size(): number {
    return this.index.size;
  }

  get bytes(): number {
    return this.isFull ? this.maxBytes : this.arena.end + this.index.bytes;
  }

  /** Whether a new key takes the place of an old one. */
  get isFull(): boolean {
    return this.freeUpTo !== Number.POSITIVE_INFINITY;
  }

  /** Where the key seems to be, or `NOWHERE` if it is surely not here. Only `get` is certain. */
  guess(digest: string): number {
    return this.index.guess(digest);
  }

  preload(guessed: number): void {
    this.arena.preload(guessed, USUAL_KEY_BYTES);
  }

  get(digest: string): (KeyStanding & { packed: string }) | undefined {
    const { arena } = this;
    const record = this.index.find(digest);
    if (record === NOWHERE || arena.int(record + PACKED) === NOWHERE) return undefined;
    return {
      packed: arena.text(arena.int(record + PACKED)),
      fill: arena.float(record + FILL),
      tick: arena.float(record + TICK),
      leaseUntilMs: arena.float(record + LEASE_UNTIL_MS),
      allowedByPolicy: this.policyLists[arena.int(record + POLICY_LIST)],
      tallyTable: arena.float(record + TALLY_TABLE),
      tallyAddress: arena.int(record + TALLY_ADDRESS),
    };
  }

  /** Gives whether it was small enough to keep. */
  set(digest: string, packed: string, standing: KeyStanding): boolean {
    const { arena } = this;
    const mostBytes = RECORD_BYTES + mostBytesOf(digest) + mostBytesOf(packed);
    if (mostBytes > MAX_BYTES_OF_KEY || !this.makeRoom(mostBytes)) return false;
    // The record comes first, so that it is out of the index before its texts are written over.
    const record = arena.allocate(RECORD_BYTES);
    arena.setInt(record + DIGEST, arena.addText(digest));
    arena.setInt(record + PACKED, arena.addText(packed));
    arena.setFloat(record + FILL, standing.fill);
    arena.setInt(record + POLICY_LIST, 0);
    this.index.set(digest, record);
    this.update(digest, standing);
    return true;
  }

  /** Changes nothing if the key has been read again since. */
  update(digest: string, { fill, tick, leaseUntilMs, allowedByPolicy, tallyTable, tallyAddress }: KeyStanding): void {
    const { arena } = this;
    const record = this.index.find(digest);
    if (record === NOWHERE || arena.float(record + FILL) !== fill) return;
    arena.setFloat(record + TICK, tick);
    arena.setFloat(record + LEASE_UNTIL_MS, leaseUntilMs);
    arena.setFloat(record + TALLY_TABLE, tallyTable);
    arena.setInt(record + TALLY_ADDRESS, tallyAddress);
    if (allowedByPolicy !== this.policyLists[arena.int(record + POLICY_LIST)]) {
      arena.setInt(record + POLICY_LIST, allowedByPolicy ? this.numberOf(allowedByPolicy) : 0);
    }
  }

  /** `guess` still knows the digest. */
  invalidate(digest: string): void {
    const record = this.index.find(digest);
    if (record !== NOWHERE) this.arena.setInt(record + PACKED, NOWHERE);
  }

  private makeRoom(mostBytes: number): boolean {
    const { arena, index } = this;
    // What does not fit in the rest of a segment skips it, which wastes less than its own size.
    const needed = 2 * mostBytes;
    const ringBytes = this.maxBytes - index.bytesWithOneMore;
    if (needed >= ringBytes) return false;
    if (arena.end + needed >= ringBytes) {
      index.deleteBetween(arena.end, Number.POSITIVE_INFINITY);
      arena.rewind();
      this.freeUpTo = 0;
    }
    if (arena.end + needed >= this.freeUpTo) {
      this.freeUpTo = arena.end + needed + Math.ceil(ringBytes * EVICTED_SHARE);
      index.deleteBetween(arena.end, this.freeUpTo);
    }
    return true;
  }

  private numberOf(scopes: readonly string[]): number {
    const name = JSON.stringify(scopes.toSorted());
    if (!this.policyListNumbers.has(name) && this.policyLists.length < MAX_POLICY_LISTS) {
      this.policyListNumbers.set(name, this.policyLists.push(scopes) - 1);
    }
    return this.policyListNumbers.get(name) ?? 0;
  }
}
