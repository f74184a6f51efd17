import { type Condition, sql, type Transaction, toWhere } from "../../../../runtime/plugin-kit.js";
import { type EventActor, SYSTEM } from "../../activity/events.js";
import { fromJson, type KeyRow, toJson } from "../../rules/key-row.js";
import type { Notices } from "../../rules/review-schedule.js";
import { withStatus } from "../../store/conditions.js";
import { EVENTS_TABLE } from "../../store/events.js";
import type { KeyQuery } from "../../store/key-table.js";
import type { AccessLoss, Owners } from "../../store/owners.js";
import type { Needs } from "../dependencies.js";

const ADVICE = "key.rotation_advised";

export function rotationAdvice(
  { revealedTo, rotatedTo }: KeyRow,
  reason: AccessLoss,
): { type: typeof ADVICE; reason: AccessLoss; data: Record<string, unknown> } {
  return { type: ADVICE, reason, data: { revealedTo, ...(rotatedTo !== null && { rotatedTo }) } };
}

type Deps = Needs<"now"> & { owners: Pick<Owners, "accessLoss"> };

/** Narrows to the keys that need advice, each with its `accessLoss`. A key in its grace period still works, and so counts. */
export function needingAdvice({ owners, now }: Deps, among: Condition): (query: KeyQuery) => KeyQuery {
  const accessLoss = owners.accessLoss ?? sql`null`;
  return (query) =>
    query
      .select(accessLoss.as("accessLoss"))
      .where(toWhere(among))
      .where(toWhere(withStatus("alive", now())))
      .where(sql<boolean>`coalesce(notices, '') not like '%"rotationAdvised"%'`)
      .where(sql<boolean>`${accessLoss} is not null`);
}

/** For a loss of access that the app has told of, and that no table of ours shows. */
export function withKnownLoss<Given>(deps: Given, loss: AccessLoss): Given & Pick<Deps, "owners"> {
  return { ...deps, owners: { accessLoss: sql.lit(loss) } };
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
  deps: Deps & Needs<"table" | "events">,
  tx: Transaction,
  among: Condition,
  limit: number,
  actor: EventActor = SYSTEM,
): Promise<number> {
  const narrow = needingAdvice(deps, among);
  const rows = (await deps.table.select(tx.sql, (query) => narrow(query).limit(limit))) as (KeyRow & {
    accessLoss: AccessLoss;
  })[];
  if (rows.length === 0) return 0;
  const advised = await advisedAlready(tx, rows);
  await deps.table.updateEach(
    tx,
    rows.map(({ id, notices }) => [id, { notices: toJson({ ...fromJson<Notices>(notices), rotationAdvised: true }) }]),
  );
  await deps.events.emit(
    tx,
    rows
      .filter(({ id }) => !advised.has(id))
      .map((row) => ({ ...rotationAdvice(row, row.accessLoss), subject: row, actor })),
  );
  return rows.length;
}
