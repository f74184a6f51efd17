import type { Turn } from "./db/turn.js";

const SLICE_MS = 250;
/** Long enough for another request's next transaction to arrive, and for another process to find the lock free. */
const BREAK_MS = 15;

/**
 * Divides the time of a single slot. After each slice that customers have used between them, all of them take a short
 * break, or another process would never get in. One who has used a slice alone then sits out until the slot has stood
 * idle, and at most for as long as they held it. Otherwise work of several short transactions would wait for a slow
 * one before each.
 */
export class TimeSlices {
  /** By customer, in this round. */
  private readonly usedMs = new Map<string, number>();
  private usedSinceBreakMs = 0;
  private idleSinceMs = 0;
  private breakEndsMs = 0;
  private roundEndsMs = Number.POSITIVE_INFINITY;
  private timer: NodeJS.Timeout | undefined;

  /** Asked only while the slot is free. If the answer is yes, `askAgain` is called when it may have changed. */
  mustWait({ customer, isUrgent }: Turn, askAgain: () => void): boolean {
    const nowMs = performance.now();
    const wasIdle = !this.timer && nowMs - this.idleSinceMs >= BREAK_MS;
    if (wasIdle) this.usedSinceBreakMs = 0;
    if (wasIdle || nowMs >= this.roundEndsMs) this.endRound();
    if (isUrgent || customer === undefined) return false;
    if (nowMs >= this.breakEndsMs && (this.usedMs.get(customer) ?? 0) < SLICE_MS) return false;
    this.timer ??= setTimeout(() => this.wake(askAgain), Math.ceil(this.idleSinceMs + BREAK_MS - nowMs));
    return true;
  }

  /** Returns the function to call when the holder leaves. */
  begin({ customer, isUrgent }: Turn): () => void {
    const beganMs = performance.now();
    clearTimeout(this.timer);
    this.timer = undefined;
    return () => {
      this.idleSinceMs = performance.now();
      if (!isUrgent && customer !== undefined) this.charge(customer, this.idleSinceMs - beganMs);
      // Its request may have another transaction to come, which must not wait for the next slow one.
      if (isUrgent && Number.isFinite(this.roundEndsMs))
        this.breakEndsMs = Math.min(this.idleSinceMs + BREAK_MS, this.roundEndsMs);
    };
  }

  private charge(customer: string, heldMs: number): void {
    const usedMs = (this.usedMs.get(customer) ?? 0) + heldMs;
    this.usedMs.set(customer, usedMs);
    if (usedMs >= SLICE_MS) this.roundEndsMs = this.idleSinceMs + usedMs;
    this.usedSinceBreakMs += heldMs;
    if (this.usedSinceBreakMs < SLICE_MS) return;
    this.usedSinceBreakMs = 0;
    this.breakEndsMs = this.idleSinceMs + BREAK_MS;
  }

  /** Those who have time left are asked first. If none of them takes the slot, a new round begins. */
  private wake(askAgain: () => void): void {
    this.breakEndsMs = 0;
    askAgain();
    if (!this.timer) return;
    this.timer = undefined;
    this.endRound();
    askAgain();
  }

  private endRound(): void {
    this.usedMs.clear();
    this.roundEndsMs = Number.POSITIVE_INFINITY;
  }
}
