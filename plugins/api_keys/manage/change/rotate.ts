import { newId, PylonError, SECOND_MS, type Sql, toIso } from "../../../../runtime/plugin-kit.js";
import type { RotatedKey, RotateKeyRequest, SelfRotateRequest } from "../../../../schema/generated/keys.js";
import { dormantAtMs } from "../../rules/dormancy.js";
import { type KeyRow, revokedColumns } from "../../rules/key-row.js";
import { UNUSED_METER } from "../../rules/limits/decide.js";
import { applyCeilings, limitColumns, readLimits } from "../../rules/limits/settings.js";
import { inheritedNotices, nextReviewAt } from "../../rules/review-schedule.js";
import { isAlive, statusOf } from "../../rules/status.js";
import { BLANK_ROW } from "../../store/layout.js";
import { type Actor, urgentTurn } from "../actor.js";
import { findManagedKey, refuseOrganization } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { successorExpiry } from "../expiry.js";
import { maskReason } from "../pasted-keys.js";
import { toLiveRecord } from "../records.js";
import { confirmMaker, requireMaker } from "./confirm-maker.js";
import { mintSecret } from "./create.js";
import { refuseRapidRotation } from "./rotation-rate.js";

type Deps = Needs<
  "config" | "dormancy" | "table" | "sql" | "transact" | "owners" | "events" | "usage" | "proofs" | "appSecrets" | "now"
>;

/** Finds the key to replace, and gives what its successor gets besides its settings. */
type Plan = (sql: Sql, nowMs: number) => Promise<{ old: KeyRow; changes: Partial<KeyRow> }>;

function refuseUnrotatable({ dormancy, usage }: Needs<"dormancy" | "usage">, row: KeyRow, nowMs: number): void {
  if (row.rotatedTo !== null)
    throw new PylonError("CONFLICT", `A key rotates once. Rotate its successor, ${row.rotatedTo}.`);
  if (!isAlive(row, nowMs))
    throw new PylonError("CONFLICT", `The key is ${statusOf(row, nowMs)}. Make a new one instead.`);
  // Its record is active until the sweep comes, but a grace period would bring it back.
  if (dormantAtMs(dormancy, { ...row, lastUsedAt: usage.lastUsedAt(row) }) <= nowMs)
    throw new PylonError("CONFLICT", "The key went unused for too long. Make a new one instead.");
}

async function replace(deps: Deps, actor: Actor, plan: Plan, request: RotateKeyRequest): Promise<RotatedKey> {
  const { config, table } = deps;
  const { graceSeconds = config.default_grace_seconds ?? 0 } = request;
  const reason = await maskReason(deps, request.reason);
  // Planned first so that a refusal costs no Argon2id run, and again where it counts.
  const planned = await plan(deps.sql, deps.now());
  await requireMaker(deps, actor, planned.old);
  const { key, columns } = await mintSecret(deps, actor);
  // With no grace period, a person's rotation is how they end the old key.
  const turn = graceSeconds === 0 && actor.type !== "key" ? urgentTurn(actor) : { customer: actor.customer };
  const rotated = await deps.transact(async (tx) => {
    await actor.confirm?.(tx);
    const nowMs = deps.now();
    const { old, changes } = await plan(tx.sql, nowMs);
    const { lastUsedAt, lastIp, notices, madeByKey } = BLANK_ROW;
    const row: KeyRow = {
      ...old,
      ...table.uninherited,
      ...{ lastUsedAt, lastIp, notices, madeByKey },
      ...columns,
      ...changes,
      id: newId("ak_"),
      createdAt: toIso(nowMs),
      generation: old.generation + 1,
      rotatedFrom: old.id,
      idleUntil: old.idleTimeoutSeconds === null ? null : toIso(nowMs + old.idleTimeoutSeconds * SECOND_MS),
    };
    row.reviewAt = nextReviewAt(deps, row, nowMs);
    const graceEnd = toIso(nowMs + graceSeconds * SECOND_MS);
    const graceEndsAt = old.expiresAt !== null && old.expiresAt < graceEnd ? old.expiresAt : graceEnd;
    const ending = graceSeconds === 0 ? revokedColumns(graceEndsAt, "rotated") : { reviewAt: graceEndsAt };
    await table.update(tx, [old.id], { rotatedTo: row.id, graceEndsAt, ...ending });
    await table.insert(tx, row);
    await deps.events.emit(tx, [
      {
        type: "key.rotated",
        subject: old,
        actor,
        reason,
        data: { rotatedTo: row.id, previousKeyExpiresAt: graceEndsAt },
      },
      { type: "key.created", subject: row, actor, reason, data: { rotatedFrom: old.id, expiresAt: row.expiresAt } },
    ]);
    return { ...(await toLiveRecord(deps, tx.sql, row)), key, previousKeyExpiresAt: graceEndsAt };
  }, turn);
  await confirmMaker(deps, actor, { ...planned.old, id: rotated.id });
  return rotated;
}

export function rotateKey(deps: Deps, actor: Actor, id: string, request: RotateKeyRequest): Promise<RotatedKey> {
  const plan: Plan = async (sql, nowMs) => {
    const { row: old, relation } = await findManagedKey(deps, sql, actor, id);
    refuseOrganization(relation, "rotate");
    refuseUnrotatable(deps, old, nowMs);
    await refuseRapidRotation(deps, sql, actor, old);
    const change = { config: deps.config, row: { ...old, createdAt: toIso(nowMs) }, meter: UNUSED_METER, nowMs };
    const limits = readLimits({ expiresAt: request.expiresAt }, nowMs);
    const revealedTo = old.serviceRole === null ? null : actor.userId;
    return {
      old,
      changes: {
        revealedTo,
        expiresAt: successorExpiry(deps.config, old, old.expiresAt, nowMs),
        ...applyCeilings(change, limits, actor.isOperator),
        ...limitColumns(change, limits, false),
      },
    };
  };
  return replace(deps, actor, plan, request);
}

/** A key replaces itself, with a fresh lifetime of the same length, as far as the operator's limits allow. */
export function rotateOwnKey(deps: Deps, actor: Actor, request: SelfRotateRequest): Promise<RotatedKey> {
  const plan: Plan = async (sql, nowMs) => {
    const old = await deps.table.find(sql, "id", String(actor.id));
    if (!old) throw new PylonError("CONFLICT", "The key has been deleted. Make a new one instead.");
    refuseUnrotatable(deps, old, nowMs);
    await refuseRapidRotation(deps, sql, actor, old);
    const lifetimeMs =
      old.expiresAt === null ? null : (old.lifetimeMs ?? Date.parse(old.expiresAt) - Date.parse(old.createdAt));
    const expiresAt = successorExpiry(deps.config, old, lifetimeMs === null ? null : toIso(nowMs + lifetimeMs), nowMs);
    return { old, changes: { expiresAt, madeByKey: old.id, notices: inheritedNotices(old) } };
  };
  return replace(deps, actor, plan, request);
}
