import {
  type Clock,
  chunks,
  customerOf,
  describeFailure,
  invalid,
  type Logger,
  newId,
  redact,
  sql,
  type Transaction,
  toIso,
} from "../../../runtime/plugin-kit.js";
import type { KeyEvent, KeyEventType } from "../../../schema/generated/keys.js";
import type { KeyRow } from "../rules/key-row.js";
import { EVENTS_TABLE, toEvent } from "../store/events.js";

const EVENTS_PER_STATEMENT = 500;

export type EventSubject = Pick<KeyRow, "id" | "userId" | "orgId" | "name" | "keyPrefix">;

export type EventActor = KeyEvent["actor"] & { ip?: string | undefined };

export const SYSTEM: EventActor = { type: "system", id: null };

export interface NewEvent {
  type: KeyEventType;
  /** Null for attempts with keys that have no row, and for events about an owner. */
  subject: EventSubject | null;
  /** Whom an event with no subject is about. */
  owner?: Pick<KeyRow, "userId" | "orgId">;
  actor: EventActor;
  reason?: string | null | undefined;
  data?: Record<string, unknown>;
  /** Those with the same value make one event between them, whose `count` is the sum of theirs. */
  once?: string;
  count?: number;
}

/** Queues the delivery of new events, in the transaction that wrote them. */
export type Sink = (tx: Transaction, events: KeyEvent[]) => Promise<void>;
export type Listener = (event: KeyEvent) => unknown;

/** By the customer whose key each is about. */
export function byCustomer(events: KeyEvent[]): Map<string, KeyEvent[]> {
  const groups = new Map<string, KeyEvent[]>();
  for (const event of events) {
    const customer = customerOf({ tenantId: event.orgId, userId: event.userId });
    const group = groups.get(customer);
    if (group) group.push(event);
    else groups.set(customer, [event]);
  }
  return groups;
}

/** People paste keys into names and scopes. */
function redactText(_field: string, value: unknown): unknown {
  return typeof value === "string" ? redact(value) : value;
}

/** The audit trail. An event commits with the change that it tells of, or not at all. */
export class Events {
  readonly sinks: Sink[] = [];
  private readonly listeners = new Set<{ type: KeyEventType | "*"; listener: Listener }>();

  constructor(
    private readonly now: Clock,
    private readonly log: Logger,
  ) {}

  on(type: KeyEventType | "*", listener: Listener): () => void {
    if (typeof listener !== "function") throw invalid("keys.on takes an event type, and then a function.");
    const entry = { type, listener };
    this.listeners.add(entry);
    return () => void this.listeners.delete(entry);
  }

  async emit(tx: Transaction, events: NewEvent[]): Promise<void> {
    for (const rows of chunks(this.toRows(events), EVENTS_PER_STATEMENT)) {
      const count = sql`${sql.id(EVENTS_TABLE.name, "count")} + excluded."count"`;
      const written = await tx.sql
        .insertInto(EVENTS_TABLE.name)
        .values(rows)
        .onConflict((conflict) => conflict.column("once").doUpdateSet({ count }))
        .returning("id")
        .execute();
      const ids = new Set(written.map(({ id }) => id));
      const added = rows.filter(({ id }) => ids.has(id)).map(toEvent);
      for (const sink of this.sinks) await sink(tx, added);
      if (this.listeners.size > 0) tx.afterCommit(() => this.announce(added));
    }
  }

  private toRows(events: NewEvent[]): Record<string, unknown>[] {
    const createdAt = toIso(this.now());
    const rows = new Map<string, Record<string, unknown>>();
    for (const { type, subject, owner = subject, actor, reason, data, once = null, count = 1 } of events) {
      const id = newId("evt_");
      rows.set(once ?? id, {
        id,
        type,
        keyId: subject?.id ?? null,
        userId: owner?.userId ?? null,
        orgId: owner?.orgId ?? null,
        actorType: actor.type,
        actorId: actor.id,
        ip: actor.ip ?? null,
        reason: reason ? redact(reason) : null,
        data: JSON.stringify({ name: subject?.name, keyPrefix: subject?.keyPrefix, ...data }, redactText),
        count: count + Number(rows.get(once ?? id)?.count ?? 0),
        createdAt,
        once,
      });
    }
    return [...rows.values()];
  }

  /** The change has committed, so a listener's failure is logged and changes nothing. */
  private announce(events: KeyEvent[]): void {
    for (const event of events) {
      for (const { type, listener } of this.listeners) {
        if (type !== "*" && type !== event.type) continue;
        (async () => listener(event))().catch((error: unknown) =>
          this.log.error({ eventId: event.id, error: describeFailure(error) }, "an event listener failed"),
        );
      }
    }
  }
}
