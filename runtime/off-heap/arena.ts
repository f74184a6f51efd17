const SEGMENT_BITS = 18;
const OFFSET_MASK = (1 << SEGMENT_BITS) - 1;
/** Memory is taken in pieces of this size, so it is also the most that one allocation can have. */
export const SEGMENT_BYTES = 1 << SEGMENT_BITS;
/** No allocation has this address. */
export const NOWHERE = 0;
const TEXT_HEADER_BYTES = 4;
const CACHE_LINE_BYTES = 64;
const NOT_LATIN_1 = /[\u0100-\uffff]/;

/** The most that `addText` takes for this text. */
export function mostBytesOf(text: string): number {
  return TEXT_HEADER_BYTES + 2 * text.length;
}

/**
 * Numbers and text outside the JavaScript heap, by address. V8 lets its heap grow to four times what is live and marks
 * all of it at each collection, so a large store of objects costs far more than its size. Here a byte costs a byte.
 */
export class Arena {
  private readonly buffers: Buffer[] = [];
  private readonly views: DataView[] = [];
  /** Where the next allocation begins, if it fits in the rest of that segment. */
  end = NOWHERE + 1;
  /** Means nothing. The compiler would drop a read whose value goes nowhere. */
  preloaded = 0;

  /** The bytes may hold anything. */
  allocate(bytes: number): number {
    if (bytes >= SEGMENT_BYTES) throw new RangeError(`An arena cannot allocate ${bytes} bytes at once.`);
    if ((this.end & OFFSET_MASK) + bytes >= SEGMENT_BYTES) this.end = (this.end | OFFSET_MASK) + 1;
    const address = this.end;
    if (address >>> SEGMENT_BITS === this.buffers.length) {
      const buffer = Buffer.allocUnsafeSlow(SEGMENT_BYTES);
      this.buffers.push(buffer);
      this.views.push(new DataView(buffer.buffer, buffer.byteOffset, SEGMENT_BYTES));
    }
    this.end += bytes;
    return address;
  }

  /** Allocates from the start again, over what was there. */
  rewind(): void {
    this.end = NOWHERE + 1;
  }

  /**
   * Reads memory only to bring it into the processor's cache. A run of these calls waits for all of it at once, where the
   * work that follows would wait for each piece in turn.
   */
  preload(address: number, bytes: number): void {
    const buffer = this.bufferOf(address);
    const end = Math.min((address & OFFSET_MASK) + bytes, SEGMENT_BYTES);
    for (let at = address & OFFSET_MASK; at < end; at += CACHE_LINE_BYTES) this.preloaded ^= buffer[at] as number;
  }

  int(address: number): number {
    return this.viewOf(address).getInt32(address & OFFSET_MASK, true);
  }

  setInt(address: number, value: number): void {
    this.viewOf(address).setInt32(address & OFFSET_MASK, value, true);
  }

  float(address: number): number {
    return this.viewOf(address).getFloat64(address & OFFSET_MASK, true);
  }

  setFloat(address: number, value: number): void {
    this.viewOf(address).setFloat64(address & OFFSET_MASK, value, true);
  }

  /** Stores its length and then its characters: a byte each, or two each and a negative length. */
  addText(text: string): number {
    const isWide = NOT_LATIN_1.test(text);
    const address = this.allocate(TEXT_HEADER_BYTES + (isWide ? 2 : 1) * text.length);
    this.setInt(address, isWide ? -text.length : text.length);
    this.bufferOf(address).write(text, startOf(address), isWide ? "utf16le" : "latin1");
    return address;
  }

  text(address: number): string {
    const length = this.int(address);
    const start = startOf(address);
    const buffer = this.bufferOf(address);
    return length < 0
      ? buffer.toString("utf16le", start, start - 2 * length)
      : buffer.toString("latin1", start, start + length);
  }

  hasText(address: number, text: string): boolean {
    const length = this.int(address);
    if (length !== text.length) return length === -text.length && this.text(address) === text;
    const start = startOf(address);
    const buffer = this.bufferOf(address);
    for (let at = 0; at < length; at++) if (buffer[start + at] !== text.charCodeAt(at)) return false;
    return true;
  }

  /** Orders two texts by their bytes. */
  compareTexts(one: number, other: number): number {
    const oneBuffer = this.bufferOf(one);
    const otherBuffer = this.bufferOf(other);
    const oneLength = Math.abs(this.int(one));
    const otherLength = Math.abs(this.int(other));
    const shift = startOf(other) - startOf(one);
    for (let at = startOf(one), end = at + Math.min(oneLength, otherLength); at < end; at++) {
      const difference = (oneBuffer[at] as number) - (otherBuffer[at + shift] as number);
      if (difference !== 0) return difference;
    }
    return oneLength - otherLength;
  }

  private bufferOf(address: number): Buffer {
    return this.buffers[address >>> SEGMENT_BITS] as Buffer;
  }

  private viewOf(address: number): DataView {
    return this.views[address >>> SEGMENT_BITS] as DataView;
  }
}

function startOf(textAddress: number): number {
  return (textAddress & OFFSET_MASK) + TEXT_HEADER_BYTES;
}
