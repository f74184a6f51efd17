import { setImmediate as nextTurn } from "node:timers/promises";
import { chunks, type Database, HOUR_MS } from "../../../../runtime/plugin-kit.js";
import type { EventSubject, Events, NewEvent } from "../events.js";

const EVENTS_PER_WRITE = 50;
/** Further keys that fail before the next write are counted with those that have no row. */
const MAX_PENDING_KEYS = 10_000;

export interface Failure {
  /** Null for a key that has no row. All of those share one counter, so a flood costs no memory. */
  subject: EventSubject | null;
  nowMs: number;
  code: string;
  ip: string | undefined;
}

/** Counts the requests that a key's own checks refused, for one `key.auth_failed` event a key and hour. */
export class FailureLog {
  /** By the event's `once`. */
  private pending = new Map<string, Failure & { count: number }>();

  constructor(
    private readonly db: Database,
    private readonly events: Events,
  ) {}

  add(failure: Failure, count = 1): void {
    const { subject, nowMs, code, ip } = failure;
    const once = `auth_failed ${subject?.id ?? ""} ${Math.floor(nowMs / HOUR_MS) * HOUR_MS}`;
    const earlier = this.pending.get(once);
    if (!earlier && subject && this.pending.size >= MAX_PENDING_KEYS) this.add({ ...failure, subject: null }, count);
    else this.pending.set(once, { subject, nowMs, code, ip, count: count + (earlier?.count ?? 0) });
  }

  /** Keeps what it could not write. */
  async write(): Promise<void> {
    const groups = chunks([...this.pending], EVENTS_PER_WRITE);
    this.pending = new Map();
    try {
      for (let group = groups[0]; group; group = groups[0]) {
        const drafts = group.map(([once, { subject, code, ip, count }]): NewEvent => {
          return {
            type: "key.auth_failed",
            subject,
            actor: { type: "anonymous", id: null, ip },
            data: { code },
            once,
            count,
          };
        });
        await nextTurn();
        await this.db.transaction((tx) => this.events.emit(tx, drafts), "locking");
        groups.shift();
      }
    } finally {
      for (const [once, failure] of groups.flat()) this.add(this.pending.get(once) ?? failure, failure.count);
    }
  }
}
