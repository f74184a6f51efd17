import {
  allOf,
  type Condition,
  type Entity,
  equals,
  type Row,
  toWhere,
  type WriteHooks,
} from "../../../../runtime/plugin-kit.js";
import { actorOf } from "../../manage/actor.js";
import type { Needs } from "../../manage/dependencies.js";
import { adviseRotation } from "../../manage/upkeep/advice.js";
import { review } from "../../manage/upkeep/review.js";
import { UNANNOUNCED } from "../../rules/key-row.js";
import type { HostOwners } from "./host-owners.js";

type Deps = Needs<"config" | "dormancy" | "table" | "owners" | "events" | "now">;

/** A large removal's keys are announced batch by batch. The sweep announces any that are left. */
const MAX_ANNOUNCED_AT_ONCE = 200;

type Write = Pick<Parameters<NonNullable<WriteHooks["afterDelete"]>>[0], "tx" | "caller">;

/** Writes the events for what a change of a user, member or organization means for keys, naming who made it. */
export function announceOwnerChanges(deps: Deps, { directory }: HostOwners, user: Entity): WriteHooks {
  /** The keys whose `column` names this user or member. */
  function keysOf(column: "userId" | "revealedTo", entity: Entity, row: Row): Condition {
    if (entity === user) return equals(column, row.id);
    const { userId, orgId } = row;
    return entity === directory.member && !!userId && !!orgId && allOf(equals(column, userId), equals("orgId", orgId));
  }

  async function advise({ tx, caller }: Write, among: Condition): Promise<void> {
    if (among !== false) await adviseRotation(deps, tx, among, MAX_ANNOUNCED_AT_ONCE, actorOf(caller));
  }

  async function announce({ tx, caller }: Write, among: Condition): Promise<void> {
    if (among === false) return;
    // Filtered here, or the planner could walk the unannounced keys of every customer.
    const rows = await deps.table.select(tx.sql, (query) => query.where(toWhere(among)).limit(MAX_ANNOUNCED_AT_ONCE));
    const flagged = rows.filter(({ reviewAt }) => reviewAt === UNANNOUNCED);
    await review(deps, tx, flagged, actorOf(caller));
  }

  return {
    async afterUpdate({ entity, row, previous, ...write }): Promise<void> {
      const hasChanged = ["role", "disabledAt", "userId", "orgId"].some((field) => row[field] !== previous[field]);
      if (hasChanged) await advise(write, keysOf("revealedTo", entity, previous));
    },
    async afterDelete({ entity, row, onBatch, ...write }): Promise<void> {
      onBatch((tx, table, ids) => announce({ ...write, tx }, table === deps.table.name && { field: "id", oneOf: ids }));
      await announce(write, entity === directory.org ? equals("orgId", row.id) : keysOf("userId", entity, row));
      await advise(write, keysOf("revealedTo", entity, row));
      await announce(write, keysOf("revealedTo", entity, row));
    },
  };
}
