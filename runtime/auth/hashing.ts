import { hash, timingSafeEqual } from "node:crypto";
import argon2 from "argon2";
import { FairQueue } from "../fair-queue.js";

export interface Argon2Cost {
  memoryKib: number;
  iterations: number;
}

export const DEFAULT_COST: Argon2Cost = { memoryKib: 19 * 1024, iterations: 2 };

/**
 * Argon2id, off the event loop. Each hasher takes at most two of Node's four worker threads, so that a burst of
 * one kind of work leaves room for another.
 */
export class Argon2Hasher {
  private readonly threads = new FairQueue({ slots: 2, mostWaiting: 2000 });

  constructor(private readonly cost: Argon2Cost = DEFAULT_COST) {}

  hash(secret: string, customer?: string): Promise<string> {
    const { memoryKib: memoryCost, iterations: timeCost } = this.cost;
    return this.threads.run(
      () => argon2.hash(secret, { type: argon2.argon2id, memoryCost, timeCost, parallelism: 1 }),
      { customer },
    );
  }

  /** A stored value that is no Argon2 hash matches nothing. */
  verify(stored: string, secret: string, customer?: string): Promise<boolean> {
    return this.threads.run(() => argon2.verify(stored, secret).catch(() => false), { customer });
  }
}

export function sha256(text: string): string {
  return hash("sha256", text);
}

/** Compares secrets in time that depends on their length alone. */
export function sameSecret(one: string, other: string): boolean {
  if (one.length !== other.length) return false;
  return timingSafeEqual(Buffer.from(one, "utf16le"), Buffer.from(other, "utf16le"));
}
