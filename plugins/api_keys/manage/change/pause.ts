import {
  allOf,
  anyOf,
  chunks,
  equals,
  forbidden,
  type Transaction,
  toIso,
  toWhere,
} from "../../../../runtime/plugin-kit.js";
import type { Pauser } from "../../../../schema/generated/keys.js";
import type { EventActor, NewEvent } from "../../activity/events.js";
import { fromJson, type KeyRow, toJson } from "../../rules/key-row.js";
import { newestMatching, predecessorsOf, updateMatching } from "../../store/families.js";
import type { Relation } from "../authority.js";
import type { Needs } from "../dependencies.js";

/** Highest first. A record shows the highest pause, and the lower ones hold beneath it. */
const RANKS: Pauser[] = ["operator", "organization", "owner", "system"];

const MAY_RESUME: Record<Relation, Pauser[]> = {
  operator: RANKS,
  organization: ["organization"],
  owner: ["system", "owner"],
};

const KEYS_PER_STATEMENT = 200;

/** Who → when. */
type Pauses = Partial<Record<Pauser, string>>;

export interface Cause {
  actor: EventActor;
  reason: string | undefined;
}

const PAUSE_COLUMNS = ["disabledAt", "disabledBy", "pausesBeneath"] as const;
type PauseState = Pick<KeyRow, (typeof PAUSE_COLUMNS)[number]>;

function pausesOf({ disabledAt, disabledBy, pausesBeneath }: PauseState): Pauses {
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

/**
 * Changes the pauses of keys and of their predecessors in grace, with one statement for all that are paused alike.
 * `change` gives nothing to leave a key as it is.
 */
async function changePauses(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  rows: KeyRow[],
  cause: Cause,
  change: (held: Pauses) => { pauses: Pauses; event: Pick<NewEvent, "type" | "data"> } | undefined,
): Promise<void> {
  const predecessors = predecessorsOf(rows, deps.now());
  const announced = new Map(
    [...rows, ...(await newestMatching(deps.table, tx.sql, predecessors))].map((row) => [row.id, row]),
  );
  const all = anyOf({ field: "id", oneOf: rows.map(({ id }) => id) }, predecessors);
  const states = await tx.sql
    .selectFrom(deps.table.name)
    .select(PAUSE_COLUMNS)
    .distinct()
    .where(toWhere(all))
    .execute();
  for (const state of states as PauseState[]) {
    const alike = PAUSE_COLUMNS.map((column) => equals(column, state[column]));
    const pauses = change(pausesOf(state))?.pauses;
    if (pauses) await updateMatching(deps.table, tx, allOf(all, ...alike), columnsOf(pauses));
  }
  await deps.events.emit(
    tx,
    [...announced.values()].flatMap((subject) => {
      const event = change(pausesOf(subject))?.event;
      return event ? [{ ...event, subject, ...cause }] : [];
    }),
  );
}

/** Pauses keys, and the predecessors that are still in their grace period. */
export async function pause(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  rows: KeyRow[],
  by: Pauser,
  cause: Cause,
): Promise<void> {
  const at = toIso(deps.now());
  const event = { type: "key.disabled", data: { disabledBy: by } } as const;
  for (const chunk of chunks(rows, KEYS_PER_STATEMENT)) {
    await changePauses(deps, tx, chunk, cause, (held) =>
      held[by] === undefined ? { pauses: { ...held, [by]: at }, event } : undefined,
    );
  }
}

/** Lifts the pauses that are the actor's to lift, from a key and from the predecessors that were paused with it. */
export async function resume(
  deps: Needs<"table" | "events" | "now">,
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
  await changePauses(deps, tx, [row], cause, (held) => {
    if (!Object.entries(held).some(isLifted)) return undefined;
    const pauses: Pauses = Object.fromEntries(Object.entries(held).filter((entry) => !isLifted(entry)));
    return {
      pauses,
      event: highestOf(pauses) ? { type: "key.updated", data: { changed: ["disabledBy"] } } : { type: "key.enabled" },
    };
  });
}
