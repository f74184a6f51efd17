import { randomFillSync } from "node:crypto";

const RANDOM_BYTES = 8;
const pool = Buffer.alloc(RANDOM_BYTES * 256);
let poolOffset = pool.length;
let lastMs = 0;
let lastMsHex = "";
let sequence = 0;

/** An id that sorts after every earlier one of this process, so that id order is creation order. */
export function newId(prefix = ""): string {
  if (Date.now() > lastMs || ++sequence > 0xffff) {
    lastMs = Math.max(Date.now(), lastMs + 1);
    lastMsHex = lastMs.toString(16).padStart(12, "0");
    sequence = 0;
  }
  if (poolOffset === pool.length) {
    randomFillSync(pool);
    poolOffset = 0;
  }
  poolOffset += RANDOM_BYTES;
  return (
    prefix +
    lastMsHex +
    sequence.toString(16).padStart(4, "0") +
    pool.toString("hex", poolOffset - RANDOM_BYTES, poolOffset)
  );
}
