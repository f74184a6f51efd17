import { type Arena, NOWHERE } from "./arena.js";

const FIRST_CAPACITY = 256;
const HIGHEST_LOAD = 0.7;

/** FNV-1a, with its high bits folded into the low ones that choose the place. */
function hashOfText(name: string): number {
  let hash = name.length;
  for (let at = 0; at < name.length; at++) {
    hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  }
  return hash ^ (hash >>> 15);
}

/** Finds records in an arena by name. A record begins with the address of its name. */
export class NameIndex {
  size = 0;
  /** Pairs of a hash and a record's address. A name whose place is taken has the next free one. */
  private pairs = new Int32Array(2 * FIRST_CAPACITY);

  constructor(
    private readonly arena: Arena,
    /** Gives a 32-bit integer. */
    private readonly hashOf: (name: string) => number = hashOfText,
  ) {}

  get bytes(): number {
    return this.pairs.byteLength;
  }

  get bytesWithOneMore(): number {
    return this.bytes * (this.isTooSmallFor(this.size + 1) ? 2 : 1);
  }

  /** `NOWHERE` for a name that has no record. */
  find(name: string): number {
    return this.pairs[this.placeOf(name, this.hashOf(name)) + 1] as number;
  }

  /** As `find`, without reading the arena. So it very rarely gives the record of another name. */
  guess(name: string): number {
    const { pairs } = this;
    const hash = this.hashOf(name);
    const mask = pairs.length - 1;
    let place = (hash << 1) & mask;
    while (pairs[place + 1] !== NOWHERE && pairs[place] !== hash) place = (place + 2) & mask;
    return pairs[place + 1] as number;
  }

  set(name: string, record: number): void {
    const hash = this.hashOf(name);
    const place = this.placeOf(name, hash);
    if (this.pairs[place + 1] === NOWHERE) this.size++;
    this.pairs[place] = hash;
    this.pairs[place + 1] = record;
    if (this.isTooSmallFor(this.size)) this.grow();
  }

  /** Forgets the records whose addresses are in this range. */
  deleteBetween(start: number, end: number): void {
    const { pairs } = this;
    const mask = pairs.length - 1;
    let free = 0;
    while (pairs[free + 1] !== NOWHERE) free += 2;
    // From a free place on, each pair that stays can move back to the first free place at or after its own.
    for (let place = (free + 2) & mask; place !== free; place = (place + 2) & mask) {
      const record = pairs[place + 1] as number;
      if (record === NOWHERE) continue;
      pairs[place + 1] = NOWHERE;
      if (record >= start && record < end) this.size--;
      else this.insert(pairs[place] as number, record);
    }
  }

  private isTooSmallFor(size: number): boolean {
    return 2 * size > this.pairs.length * HIGHEST_LOAD;
  }

  private placeOf(name: string, hash: number): number {
    const { arena, pairs } = this;
    const mask = pairs.length - 1;
    for (let place = (hash << 1) & mask; ; place = (place + 2) & mask) {
      const record = pairs[place + 1] as number;
      if (record === NOWHERE || (pairs[place] === hash && arena.hasText(arena.int(record), name))) return place;
    }
  }

  private insert(hash: number, record: number): void {
    const { pairs } = this;
    const mask = pairs.length - 1;
    let place = (hash << 1) & mask;
    while (pairs[place + 1] !== NOWHERE) place = (place + 2) & mask;
    pairs[place] = hash;
    pairs[place + 1] = record;
  }

  private grow(): void {
    const old = this.pairs;
    this.pairs = new Int32Array(2 * old.length);
    for (let place = 0; place < old.length; place += 2) {
      if (old[place + 1] !== NOWHERE) this.insert(old[place] as number, old[place + 1] as number);
    }
  }
}
