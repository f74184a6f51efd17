const SECOND_MS = 1000;
const WAIT_WITHOUT_REFILL_MS = 3_600_000;

const refused = (reason, code, waitMs) => ({
  reason,
  answers: [`429 ${code}`],
  retryAfterSeconds: Math.ceil(waitMs / SECOND_MS),
});

/** The quota and the rate limit that a line of rotations shares, as docs/guides/limits.md has them. Null is no limit. */
export class Meter {
  quota = null;
  refill = null;
  rateLimit = null;
  window = null;

  constructor(limits, nowMs) {
    this.set(limits, nowMs);
  }

  hasLimits = () => this.quota !== null || this.rateLimit !== null;

  /** Takes the fields of a request, and changes only those that it names. */
  set({ remaining, refill, rateLimit }, nowMs) {
    this.catchUp(nowMs);
    if (remaining !== undefined) this.quota = remaining;
    if (remaining === null) this.refill = null;
    if (refill) {
      const intervalMs = refill.intervalSeconds * SECOND_MS;
      this.refill = { amount: refill.amount, intervalMs, dueAtMs: nowMs + intervalMs };
      this.quota ??= refill.amount;
    }
    if (rateLimit !== undefined) this.rateLimit = rateLimit;
    if (rateLimit === null) this.window = null;
  }

  catchUp(nowMs) {
    if (this.window?.closesAtMs <= nowMs) this.window = null;
    while (this.refill?.dueAtMs <= nowMs) {
      this.quota = this.refill.amount;
      this.refill.dueAtMs += this.refill.intervalMs;
    }
  }

  left(nowMs) {
    this.catchUp(nowMs);
    return { quota: this.quota, rate: this.rateLimit && Math.max(0, this.rateLimit.limit - (this.window?.hits ?? 0)) };
  }

  deadlines(nowMs) {
    this.catchUp(nowMs);
    return [this.window?.closesAtMs, this.refill?.dueAtMs].filter(Boolean);
  }

  /** Gives a refusal, which spends nothing of either limit, or nothing. */
  spend(nowMs, cost) {
    const { quota, rate } = this.left(nowMs);
    if (rate === 0) return refused("rate limit", "RATE_LIMITED", this.window.closesAtMs - nowMs);
    if (quota !== null && quota < cost)
      return refused("quota", "QUOTA_EXCEEDED", this.refill ? this.refill.dueAtMs - nowMs : WAIT_WITHOUT_REFILL_MS);
    if (quota !== null) this.quota -= cost;
    if (rate === null) return undefined;
    this.window ??= { closesAtMs: nowMs + this.rateLimit.windowSeconds * SECOND_MS, hits: 0 };
    this.window.hits++;
    return undefined;
  }
}
