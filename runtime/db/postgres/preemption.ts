import type { Execute } from "../driver.js";
import type { Turn } from "../turn.js";

/** "pylo" in ASCII: the first half of our advisory locks' keys. They are shared, so they only label a transaction. */
const LABELS = 0x70796c6f;
const URGENT = 1;
const CUSTOMERS = 2;
const PREEMPT_AFTER_MS = 250;
const POLL_INTERVAL_MS = 40;

const hasLabel = (lock: string, label: number): string =>
  `${lock}.locktype = 'advisory' and ${lock}.classid = ${LABELS} and ${lock}.objid = ${label} and ${lock}.objsubid = 2`;

// One that is running a statement may be committing, and is left alone.
const END_BLOCKERS = `
  select pg_terminate_backend(blocker.pid) from pg_stat_activity blocker
  where blocker.pid in (select unnest(pg_blocking_pids(urgent.pid)) from pg_locks urgent where ${hasLabel("urgent", URGENT)})
    and blocker.pid in (select ordinary.pid from pg_locks ordinary where ${hasLabel("ordinary", CUSTOMERS)})
    and (blocker.state = 'idle in transaction' or blocker.wait_event_type = 'Lock')
    and blocker.xact_start < clock_timestamp() - interval '${PREEMPT_AFTER_MS} ms'`;

/** What to add to a transaction's opening, so that every process can tell whose it is. */
export function labelSql({ isUrgent, customer }: Turn = {}): string {
  if (!isUrgent && customer === undefined) return "";
  return `, pg_advisory_xact_lock_shared(${LABELS}, ${isUrgent ? URGENT : CUSTOMERS})`;
}

/**
 * Until the returned function is called, undoes customers' slow transactions that hold a row which an urgent one needs.
 * Waiting would not do: the next of their mutations would take the row, and so on for as long as they liked.
 */
export function preemptBlockers(execute: Execute): () => void {
  let isPolling = false;
  const timer = setInterval(async () => {
    if (isPolling) return;
    isPolling = true;
    await execute(END_BLOCKERS).catch(() => undefined);
    isPolling = false;
  }, POLL_INTERVAL_MS).unref();
  return () => clearInterval(timer);
}
