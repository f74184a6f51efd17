import { type Transaction, toIso } from "../../../runtime/plugin-kit.js";
import type { Pauser } from "../../../schema/generated/keys.js";
import { forbidden } from "../../organizations/directory.js";
import type { KeyContext } from "../context.js";
import type { EventActor } from "../events/events.js";
import { fromJson, type KeyRow, toJson } from "../storage.js";
import type { Relation } from "./authority.js";
import { predecessorsOf } from "./revoke.js";

/** Highest first. A record shows the highest pause, and the lower ones hold beneath it. */
const RANKS: Pauser[] = ["operator", "organization", "owner", "system"];

const MAY_RESUME: Record<Relation, Pauser[]> = {
  operator: RANKS,
  organization: ["organization"],
  owner: ["system", "owner"],
};

/** Who → when. */
type Pauses = Partial<Record<Pauser, string>>;

export interface Cause {
  actor: EventActor;
  reason: string | undefined;
}

function pausesOf({ disabledAt, disabledBy, pausesBeneath }: KeyRow): Pauses {
  return disabledAt === null ? {} : { ...fromJson<Pauses>(pausesBeneath), [disabledBy ?? "operator"]: disabledAt };
}

function highestOf(pauses: Pauses): Pauser | undefined {
  return RANKS.find((by) => pauses[by] !== undefined);
}

function columnsOf(pauses: Pauses): Partial<KeyRow> {
  const disabledBy = highestOf(pauses);
  if (!disabledBy) return { disabledAt: null, disabledBy: null, pausesBeneath: null };
  const { [disabledBy]: disabledAt, ...beneath } = pauses;
  return { disabledAt, disabledBy, pausesBeneath: highestOf(beneath) ? toJson(beneath) : null };
}

/** Pauses keys, and the predecessors that are still in their grace period. */
export async function pause(
  keys: KeyContext,
  tx: Transaction,
  rows: KeyRow[],
  by: Pauser,
  cause: Cause,
): Promise<void> {
  const all = new Map([...rows, ...(await predecessorsOf(keys, tx.sql, rows))].map((row) => [row.id, row]));
  const paused = [...all.values()].filter((row) => pausesOf(row)[by] === undefined);
  const at = toIso(keys.now());
  for (const row of paused) await keys.table.update(tx, [row.id], columnsOf({ ...pausesOf(row), [by]: at }));
  await keys.events.emit(
    tx,
    paused.map((subject) => ({ type: "key.disabled", subject, ...cause, data: { disabledBy: by } })),
  );
}

/** Lifts the pauses that are the actor's to lift, from a key and from the predecessors that were paused with it. */
export async function resume(
  keys: KeyContext,
  tx: Transaction,
  row: KeyRow,
  relation: Relation,
  cause: Cause,
): Promise<void> {
  if (row.disabledAt === null) return;
  const highest = row.disabledBy ?? "operator";
  if (!MAY_RESUME[relation].includes(highest)) {
    const pauser = highest === "system" ? "the app, for its owner" : `its ${highest}`;
    throw forbidden(`The key was paused by ${pauser}, so it is not yours to resume.`);
  }
  const own = pausesOf(row);
  const isLifted = ([by, at]: [string, string]): boolean =>
    MAY_RESUME[relation].includes(by as Pauser) && own[by as Pauser] === at;
  for (const subject of [row, ...(await predecessorsOf(keys, tx.sql, [row]))]) {
    const held = Object.entries(pausesOf(subject));
    if (!held.some(isLifted)) continue;
    const left: Pauses = Object.fromEntries(held.filter((entry) => !isLifted(entry)));
    await keys.table.update(tx, [subject.id], columnsOf(left));
    await keys.events.emit(tx, [
      highestOf(left)
        ? { type: "key.updated", subject, ...cause, data: { changed: ["disabledBy"] } }
        : { type: "key.enabled", subject, ...cause },
    ]);
  }
}
