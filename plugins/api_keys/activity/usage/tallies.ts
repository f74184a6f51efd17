import { Arena, HOUR_MS, NameIndex, NOWHERE } from "../../../../runtime/plugin-kit.js";
import type { TallyHint } from "../../rules/prepared-key.js";

/** Requests by one key that were alike: in their hour, scopes, outcome and address. */
export interface Tally {
  keyId: string;
  /** Joined by spaces. */
  scopes: string;
  ip: string | undefined;
  isAllowed: boolean;
  /** The key's idle timeout, if these requests' renewal of its lease is still to be written. Otherwise 0. */
  idleSeconds: number;
  count: number;
  lastAtMs: number;
}

/** A tally's standing, with where it is kept. */
export interface TallyCount {
  address: number;
  count: number;
  lastAtMs: number;
  /** Its number in the journal, or 0 if it is not there. */
  line: number;
}

export interface StoredTally extends Tally, TallyCount {
  /** Higher for the one that was added to later, even within one millisecond. */
  recency: number;
}

// Where a tally's fields are. A key's tallies are a linked list, and only the first has the key's id.
const KEY_ID = 0;
const NEXT = 4;
const SCOPES = 8;
const IP = 12;
/** `idleSeconds`, inverted bit by bit for a denial. */
const OUTCOME = 16;
const COUNT = 20;
/** The count that the journal has. */
const SAVED = 24;
const LINE = 28;
const RECENCY = 32;
const LAST_AT_MS = 36;
const TALLY_BYTES = 44;

/** Of tallies that differ only in their address. The last of them then takes whichever address comes next. */
const MAX_ADDRESSES = 6;
/** Past this, a key's requests are counted without their scopes. */
const MAX_TALLIES_OF_KEY = 300;

let tablesMade = 0;

function hourOf(timeMs: number): number {
  return Math.floor(timeMs / HOUR_MS);
}

/** Counts by key, outside the JavaScript heap, at about 100 bytes each. A key is known by its first tally's address. */
export class Tallies {
  private readonly arena = new Arena();
  private readonly byKeyId = new NameIndex(this.arena);
  private readonly scopeLists = new NameIndex(this.arena);
  private lastScopes = { text: "", address: NOWHERE };
  private inOrderOfArrival = new Int32Array(64);
  private additions = 0;
  private readonly serial = ++tablesMade;

  get keyCount(): number {
    return this.byKeyId.size;
  }

  get bytes(): number {
    return this.arena.end + this.byKeyId.bytes;
  }

  /** `NOWHERE` for a key with no tally. */
  find(keyId: string): number {
    return this.byKeyId.find(keyId);
  }

  /** In the order in which they lie in memory, which is the quickest to read. */
  keys(): Int32Array {
    return this.inOrderOfArrival.slice(0, this.keyCount);
  }

  /** By id. */
  readonly compareKeys = (one: number, other: number): number =>
    this.arena.compareTexts(this.arena.int(one + KEY_ID), this.arena.int(other + KEY_ID));

  /** `hint` is this key's own, and spares its next call the search for it. Returns whether the hint has changed. */
  add(tally: Tally, hint: TallyHint): boolean {
    const isKnown = hint.tallyTable === this.serial;
    const key = isKnown ? hint.tallyAddress : this.find(tally.keyId);
    const address = this.findAlike(tally, key);
    this.addAt(address, tally);
    hint.tallyTable = this.serial;
    hint.tallyAddress = key === NOWHERE ? address : key;
    return !isKnown;
  }

  /** Adds a tally from a journal, apart from any that is like it, since the journal knows each by its own number. */
  restore(tally: Tally, line: number): void {
    let last = this.find(tally.keyId);
    while (last !== NOWHERE && this.next(last) !== NOWHERE) last = this.next(last);
    const address = this.create(tally, last);
    this.addAt(address, tally);
    this.markSaved({ ...tally, address, line });
  }

  /** Of the key's last allowed request, or 0. */
  lastUsedAtMs(keyId: string): number {
    const { arena } = this;
    let lastMs = 0;
    for (let at = this.find(keyId); at !== NOWHERE; at = this.next(at)) {
      if (arena.int(at + OUTCOME) >= 0) lastMs = Math.max(lastMs, arena.float(at + LAST_AT_MS));
    }
    return lastMs;
  }

  /** The key's tallies that have a count, oldest first. */
  read(key: number): StoredTally[] {
    const found: StoredTally[] = [];
    for (let at = key; at !== NOWHERE; at = this.next(at)) {
      if (this.arena.int(at + COUNT) > 0) found.push(this.describe(key, at));
    }
    return found;
  }

  /** Adds to `into` the key's counts that the journal lacks: whole if it lacks the tally too. */
  collectUnsaved(key: number, into: (TallyCount | StoredTally)[]): void {
    const { arena } = this;
    for (let address = key; address !== NOWHERE; address = this.next(address)) {
      const count = arena.int(address + COUNT);
      if (count === arena.int(address + SAVED)) continue;
      const line = arena.int(address + LINE);
      into.push(
        line ? { address, count, lastAtMs: arena.float(address + LAST_AT_MS), line } : this.describe(key, address),
      );
    }
  }

  markSaved({ address, count, line }: TallyCount): void {
    this.arena.setInt(address + SAVED, count);
    this.arena.setInt(address + LINE, line);
  }

  /** Leaves what has been counted since it was read. */
  markWritten({ address, count }: TallyCount): void {
    this.arena.setInt(address + COUNT, this.arena.int(address + COUNT) - count);
    this.arena.setInt(address + SAVED, 0);
  }

  /** For when the journal has been taken over: its new owner writes what it holds. */
  dropSaved(): void {
    for (const key of this.keys()) {
      for (let address = key; address !== NOWHERE; address = this.next(address)) {
        this.markWritten({ address, count: this.arena.int(address + SAVED), lastAtMs: 0, line: 0 });
        this.arena.setInt(address + LINE, 0);
      }
    }
  }

  private next(address: number): number {
    return this.arena.int(address + NEXT);
  }

  private addAt(address: number, { count, lastAtMs }: Tally): void {
    const { arena } = this;
    arena.setInt(address + COUNT, arena.int(address + COUNT) + count);
    arena.setInt(address + RECENCY, ++this.additions);
    arena.setFloat(address + LAST_AT_MS, Math.max(lastAtMs, arena.float(address + LAST_AT_MS)));
  }

  /** Makes it if there is none. */
  private findAlike(tally: Tally, key: number): number {
    const { arena } = this;
    const { ip } = tally;
    const scopes = this.scopesAddress(tally.scopes);
    const outcome = outcomeOf(tally);
    const hour = hourOf(tally.lastAtMs);
    let last = NOWHERE;
    let length = 0;
    let addresses = 0;
    for (let at = key; at !== NOWHERE; last = at, at = this.next(at), length++) {
      if (arena.int(at + SCOPES) !== scopes || arena.int(at + OUTCOME) !== outcome) continue;
      if (hourOf(arena.float(at + LAST_AT_MS)) !== hour) continue;
      const storedIp = arena.int(at + IP);
      if (storedIp === NOWHERE ? ip === undefined : ip !== undefined && arena.hasText(storedIp, ip)) return at;
      if (storedIp === NOWHERE || ip === undefined || ++addresses < MAX_ADDRESSES) continue;
      arena.setInt(at + IP, arena.addText(ip));
      return at;
    }
    return length >= MAX_TALLIES_OF_KEY && tally.scopes !== ""
      ? this.findAlike({ ...tally, scopes: "" }, key)
      : this.create(tally, last);
  }

  private create(tally: Tally, last: number): number {
    const { arena } = this;
    const address = arena.allocate(TALLY_BYTES);
    for (const field of [KEY_ID, NEXT, COUNT, SAVED, LINE]) arena.setInt(address + field, 0);
    arena.setInt(address + OUTCOME, outcomeOf(tally));
    arena.setFloat(address + LAST_AT_MS, tally.lastAtMs);
    arena.setInt(address + IP, tally.ip === undefined ? NOWHERE : arena.addText(tally.ip));
    if (last === NOWHERE) {
      this.addKey(tally.keyId, address);
    } else arena.setInt(last + NEXT, address);
    arena.setInt(address + SCOPES, this.scopesAddress(tally.scopes));
    return address;
  }

  private addKey(keyId: string, address: number): void {
    const { arena, keyCount, inOrderOfArrival } = this;
    if (keyCount === inOrderOfArrival.length) {
      this.inOrderOfArrival = new Int32Array(2 * keyCount);
      this.inOrderOfArrival.set(inOrderOfArrival);
    }
    this.inOrderOfArrival[keyCount] = address;
    arena.setInt(address + KEY_ID, arena.addText(keyId));
    this.byKeyId.set(keyId, address);
  }

  /** Each list of scopes is stored once. */
  private scopesAddress(text: string): number {
    const { arena, scopeLists } = this;
    if (text === this.lastScopes.text && this.lastScopes.address !== NOWHERE) return this.lastScopes.address;
    let record = scopeLists.find(text);
    if (record === NOWHERE) {
      record = arena.allocate(Int32Array.BYTES_PER_ELEMENT);
      arena.setInt(record, arena.addText(text));
      scopeLists.set(text, record);
    }
    this.lastScopes = { text, address: arena.int(record) };
    return this.lastScopes.address;
  }

  private describe(key: number, address: number): StoredTally {
    const { arena } = this;
    const [ip, outcome] = [arena.int(address + IP), arena.int(address + OUTCOME)];
    return {
      address,
      count: arena.int(address + COUNT),
      lastAtMs: arena.float(address + LAST_AT_MS),
      line: arena.int(address + LINE),
      keyId: arena.text(arena.int(key + KEY_ID)),
      scopes: arena.text(arena.int(address + SCOPES)),
      ip: ip === NOWHERE ? undefined : arena.text(ip),
      isAllowed: outcome >= 0,
      idleSeconds: outcome >= 0 ? outcome : ~outcome,
      recency: arena.int(address + RECENCY),
    };
  }
}

function outcomeOf({ isAllowed, idleSeconds }: Tally): number {
  return isAllowed ? idleSeconds : ~idleSeconds;
}
