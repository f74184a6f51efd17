import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import type { Credential } from "../support/product.js";

const ID_END = 35;
const CHECKED_CHARACTERS = 8;
const KEY_END = ID_END + 60;
const RECORD_BYTES = KEY_END + "10.100.100.100".length;
/** The octets from 100 to 255, which are all as wide. */
const OCTETS = 156;

function addressOf(index: number): string {
  return `10.${[OCTETS ** 2, OCTETS, 1].map((unit) => 100 + (Math.floor(index / unit) % OCTETS)).join(".")}`;
}

export function writeKeyList(path: string, count: number, makeKey: () => Credential): void {
  const bytes = Buffer.alloc(count * RECORD_BYTES);
  for (let index = 0; index < count; index++) {
    const { id, key } = makeKey();
    assert.ok(id.length === ID_END && key.length === KEY_END - ID_END, "The width of an id or a key has changed.");
    bytes.write(id + key + addressOf(index), index * RECORD_BYTES, "latin1");
  }
  writeFileSync(path, bytes);
}

/**
 * Keys as fixed-width records in one buffer, which costs the garbage collector nothing. Each read makes a new string,
 * as a request would, so no side gains from a hash that the engine has kept on the string.
 */
export class KeyList {
  readonly count: number;
  readonly byteLength: number;
  private readonly bytes: Buffer;

  constructor(path: string) {
    this.bytes = readFileSync(path);
    this.byteLength = this.bytes.length;
    this.count = this.byteLength / RECORD_BYTES;
  }

  id(index: number): string {
    return this.field(index, 0, ID_END);
  }

  /** By its random end, and without making a string, so that checking costs little beside what is measured. */
  hasId(index: number, id: string): boolean {
    for (let at = ID_END - CHECKED_CHARACTERS; at < ID_END; at++) {
      if (id.charCodeAt(at) !== this.bytes[index * RECORD_BYTES + at]) return false;
    }
    return true;
  }

  key(index: number): string {
    return this.field(index, ID_END, KEY_END);
  }

  /** The address from which this key always calls. */
  ip(index: number): string {
    return this.field(index, KEY_END, RECORD_BYTES);
  }

  private field(index: number, start: number, end: number): string {
    return this.bytes.toString("latin1", index * RECORD_BYTES + start, index * RECORD_BYTES + end);
  }
}
