import {
  anyOf,
  equals,
  MINUTE_MS,
  parseStoredTime,
  SECOND_MS,
  type Transaction,
  toIso,
  toWhere,
} from "../../../../runtime/plugin-kit.js";
import type { KeyContext } from "../../manage/dependencies.js";
import type { KeyRow, KeyTable } from "../../store/layout.js";

export interface Renewal {
  keyId: string;
  timeoutSeconds: number;
  untilMs: number;
}

export async function renewAll(table: KeyTable, tx: Transaction, renewals: Renewal[]): Promise<undefined[]> {
  for (const { keyId, timeoutSeconds, untilMs } of renewals.toSorted((one, other) =>
    one.keyId < other.keyId ? -1 : 1,
  )) {
    const idleUntil = toIso(untilMs);
    await tx.sql
      .updateTable(table.name)
      .set({ idleUntil })
      .where("id", "=", keyId)
      // The timeout may have been shortened since this request was admitted.
      .where("idleTimeoutSeconds", "=", timeoutSeconds)
      .where(toWhere(anyOf(equals("idleUntil", null), { field: "idleUntil", is: "<", value: idleUntil, asTime: true })))
      .execute();
  }
  return renewals.map(() => undefined);
}

export function idleDeadlineMs({ idleTimeoutSeconds, idleUntil, createdAt }: KeyRow): number {
  if (idleTimeoutSeconds === null) return Number.POSITIVE_INFINITY;
  return idleUntil === null ? parseStoredTime(createdAt) + idleTimeoutSeconds * SECOND_MS : parseStoredTime(idleUntil);
}

/**
 * The time until which a key with an idle timeout lives. Requests push it on, a little further than they need, so
 * that a busy key writes at most once a second. It does not rest on `lastUsedAt`, which trails.
 */
export class IdleLease {
  private readonly keyId: string;
  private readonly timeoutSeconds: number;
  private untilMs: number;

  constructor(row: KeyRow) {
    this.keyId = row.id;
    this.timeoutSeconds = row.idleTimeoutSeconds as number;
    this.untilMs = idleDeadlineMs(row);
  }

  hasLapsed(nowMs: number): boolean {
    return !(this.untilMs > nowMs);
  }

  /** Another process may have renewed it. */
  async refresh({ table, sql }: KeyContext): Promise<void> {
    const row = await table.find(sql, "id", this.keyId);
    if (row) this.untilMs = Math.max(this.untilMs, idleDeadlineMs(row));
  }

  /** A request waits for the write only when the lease could otherwise lapse before it lands. */
  async renew(keys: KeyContext, nowMs: number): Promise<void> {
    const timeoutMs = this.timeoutSeconds * SECOND_MS;
    const storedMs = this.untilMs;
    if (storedMs >= nowMs + timeoutMs) return;
    const untilMs = nowMs + timeoutMs + Math.min(SECOND_MS, timeoutMs / 10);
    const written = keys.renew({ keyId: this.keyId, timeoutSeconds: this.timeoutSeconds, untilMs });
    if (storedMs - nowMs < MINUTE_MS) await written;
    this.untilMs = Math.max(this.untilMs, untilMs);
    written.catch(() => {
      this.untilMs = storedMs;
    });
  }
}
