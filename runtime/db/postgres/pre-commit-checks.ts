import { withDeadline } from "../../concurrency.js";
import { MINUTE_MS, SECOND_MS } from "../../time.js";

const SHORT_TRANSACTION_MS = SECOND_MS;
/** A check is one small read. One that takes this long is waiting for a connection. */
const STARVED_AFTER_MS = 500;
const STARVED = new Error("No connection is free.");

/**
 * Repeats a transaction's access check before it commits, on a second connection. Behind a pooler whose connections are
 * all in transactions that wait for their own checks, none would ever come free. So once that is seen, a short
 * transaction commits on the check that it passed as it began.
 */
export class PreCommitChecks {
  private starvedUntilMs = 0;

  async run(check: () => Promise<void>, beganAtMs: number): Promise<void> {
    if (performance.now() - beganAtMs > SHORT_TRANSACTION_MS) return check();
    if (performance.now() < this.starvedUntilMs) return;
    try {
      await withDeadline(check(), STARVED_AFTER_MS, () => STARVED);
    } catch (error) {
      if (error !== STARVED) throw error;
      this.starvedUntilMs = performance.now() + MINUTE_MS;
    }
  }
}
