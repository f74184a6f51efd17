import { type Condition, sql, type Transaction, toWhere } from "../../../../runtime/plugin-kit.js";
import { type EventActor, SYSTEM } from "../../activity/events.js";
import { withStatus } from "../../rules/record.js";
import type { Notices } from "../../rules/review-schedule.js";
import { EVENTS_TABLE } from "../../store/events.js";
import { fromJson, type KeyQuery, type KeyRow, toJson } from "../../store/layout.js";
import type { Lapse } from "../../store/owners.js";
import type { KeyContext } from "../dependencies.js";

const ADVICE = "key.rotation_advised";

export function rotationAdvice(
  { revealedTo, rotatedTo }: KeyRow,
  reason: Lapse,
): { type: typeof ADVICE; reason: Lapse; data: Record<string, unknown> } {
  return { type: ADVICE, reason, data: { revealedTo, ...(rotatedTo !== null && { rotatedTo }) } };
}

/** The `notices` of a key that replaced itself. Nobody new has seen its secret, so the same advice is not given again. */
export function inheritedNotices({ notices }: KeyRow): string | null {
  return fromJson<Notices>(notices)?.rotationAdvised ? toJson({ rotationAdvised: true } satisfies Notices) : null;
}

/** Narrows to the keys that need advice, each with its `lapse`. A key in its grace period still works, and so counts. */
export function needingAdvice({ owners, now }: KeyContext, among: Condition): (query: KeyQuery) => KeyQuery {
  const lapse = owners.lapse ?? sql`null`;
  return (query) =>
    query
      .select(lapse.as("lapse"))
      .where(toWhere(among))
      .where(toWhere(withStatus("alive", now())))
      .where(sql<boolean>`coalesce(notices, '') not like '%"rotationAdvised"%'`)
      .where(sql<boolean>`${lapse} is not null`);
}

/** Release 0.1.0 kept no note on the key of the advice that it gave. */
async function advisedAlready(tx: Transaction, rows: KeyRow[]): Promise<Set<unknown>> {
  const ids = rows.map(({ id }) => id);
  const events = tx.sql.selectFrom(EVENTS_TABLE.name).select("keyId").where("keyId", "in", ids);
  return new Set((await events.where("type", "=", ADVICE).execute()).map(({ keyId }) => keyId));
}

/**
 * Tells, once for each key, that whoever last saw its secret could no longer get it. Resolves to how many keys it
 * dealt with, which is at most `limit`.
 */
export async function adviseRotation(
  keys: KeyContext,
  tx: Transaction,
  among: Condition,
  limit: number,
  actor: EventActor = SYSTEM,
): Promise<number> {
  const narrow = needingAdvice(keys, among);
  const rows = (await keys.table.select(tx.sql, (query) => narrow(query).limit(limit))) as (KeyRow & {
    lapse: Lapse;
  })[];
  if (rows.length === 0) return 0;
  const advised = await advisedAlready(tx, rows);
  await keys.table.updateEach(
    tx,
    rows.map(({ id, notices }) => [id, { notices: toJson({ ...fromJson<Notices>(notices), rotationAdvised: true }) }]),
  );
  await keys.events.emit(
    tx,
    rows
      .filter(({ id }) => !advised.has(id))
      .map((row) => ({ ...rotationAdvice(row, row.lapse), subject: row, actor })),
  );
  return rows.length;
}
