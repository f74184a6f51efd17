import {
  allOf,
  combineRoles,
  PylonError,
  parseStringList,
  type Sql,
  shown,
  type Transaction,
  toIso,
} from "../../../../runtime/plugin-kit.js";
import type { KeyRecord, UpdateKeyRequest } from "../../../../schema/generated/keys.js";
import { labelColumns } from "../../rules/labels.js";
import { ceilingsOf } from "../../rules/limits/ceilings.js";
import { applyCeilings, limitColumns, readLimits } from "../../rules/limits/settings.js";
import { isAlive, statusOf, toLiveRecord, withStatus } from "../../rules/record.js";
import { Grants, parseScope } from "../../rules/scopes/grants.js";
import { predecessorsOf, updateMatching } from "../../store/families.js";
import { type KeyRow, toJson, UNANNOUNCED } from "../../store/layout.js";
import { readMeter } from "../../store/meters.js";
import { readKeyWithOwner } from "../../verify/cache.js";
import { type Actor, openKey, refuseOrganization, urgently } from "../authority.js";
import type { KeyContext } from "../dependencies.js";
import { maskReason, refusePastedKeys } from "../pasted-keys.js";
import { pause, resume } from "./pause.js";

async function presentRoles(keys: KeyContext, sql: Sql, { keyLookup }: KeyRow): Promise<string[] | undefined> {
  // An app with users of its own edits keys as the operator, who may grant anything.
  if (keys.owners.ask) return undefined;
  const row = keyLookup === null ? undefined : await readKeyWithOwner(keys, sql, keyLookup);
  const standing = row && keys.owners.standingOf(row);
  return combineRoles(standing?.orgRole ?? null, standing?.appRoles ?? []);
}

async function narrowedScopes(keys: KeyContext, sql: Sql, row: KeyRow, wanted: string[]): Promise<string> {
  const { catalog } = keys;
  const held = parseStringList(row.scopes);
  // By today's roles, or a scope that needs a role could be traded for what it implies, which needs none.
  const grants = new Grants(catalog.custom, held, await presentRoles(keys, sql, row));
  const added = wanted.filter((text) => !held.includes(text));
  // First, since the other refusals repeat the scope.
  await refusePastedKeys(keys, sql, { scopes: JSON.stringify(added) }, row).catch((error: PylonError) => {
    const widens = error.code === "INVALID_SCOPE" && !added.every((scope) => grants.allows(parseScope(scope)));
    throw widens ? new PylonError("SCOPE_WIDENING", error.message) : error;
  });
  for (const scope of added) {
    catalog.check(scope);
    if (grants.allows(parseScope(scope))) continue;
    throw new PylonError(
      "SCOPE_WIDENING",
      `The key does not hold "${shown(scope)}", and scopes can only be narrowed. Make a new key.`,
    );
  }
  return JSON.stringify([...new Set(wanted)]);
}

async function edit(
  keys: KeyContext,
  tx: Transaction,
  actor: Actor,
  row: KeyRow,
  request: UpdateKeyRequest,
): Promise<void> {
  const { config, table } = keys;
  const nowMs = keys.now();
  const labels = labelColumns(request);
  await refusePastedKeys(keys, tx.sql, { ...labels, allowedOrigins: toJson(request.allowedOrigins) }, row);
  const change = { config, row, meter: await readMeter(tx.sql, row.familyId), nowMs };
  const limits = readLimits(request, nowMs);
  // A refill that the owner chose would lift the operator's quota at its next interval.
  if (actor.isOperator && typeof limits.remaining === "number" && !ceilingsOf(config, row).refill)
    limits.refill ??= null;
  const restrictions = {
    ...applyCeilings(change, limits, actor.isOperator),
    ...limitColumns(change, limits, actor.isOperator || !ceilingsOf(config, row).rateLimit),
    ...(request.scopes !== undefined && { scopes: await narrowedScopes(keys, tx.sql, row, request.scopes ?? []) }),
  };
  const reviewAt = row.reviewAt === UNANNOUNCED ? UNANNOUNCED : toIso(nowMs);
  await table.update(tx, [row.id], { ...labels, ...restrictions, reviewAt });

  // A predecessor in its grace period is held to the same, except that its deadline only ever comes nearer.
  const { expiresAt, lifetimeMs: _lifetimeMs, ...shared } = restrictions;
  await table.respellDeadlines(tx, predecessorsOf([row], nowMs));
  // A new idle timeout would bring back one that has lapsed.
  const inGrace = allOf(predecessorsOf([row], nowMs), withStatus("alive", nowMs));
  if (Object.keys(shared).length > 0) await updateMatching(keys, tx, inGrace, shared);
  if (!expiresAt) return;
  const outlasting = allOf(inGrace, { field: "graceEndsAt", is: ">", value: expiresAt, asTime: true });
  await updateMatching(keys, tx, outlasting, { graceEndsAt: expiresAt, reviewAt: expiresAt });
}

export async function updateKey(
  keys: KeyContext,
  actor: Actor,
  id: string,
  request: UpdateKeyRequest,
): Promise<KeyRecord> {
  const { enabled, reason: givenReason, ...edits } = request;
  const reason = await maskReason(keys, givenReason);
  const changed = Object.keys(edits);
  // Scopes can only be narrowed.
  const turn = enabled === false || edits.scopes !== undefined ? urgently(actor) : { customer: actor.customer };
  return keys.transact(async (tx) => {
    await actor.confirm?.(tx);
    const { row, relation } = await openKey(keys, tx.sql, actor, id);
    if (changed.length > 0) refuseOrganization(relation, "edit");
    // Otherwise a later expiry would bring a dead key back.
    if (!isAlive(row, keys.now()))
      throw new PylonError("CONFLICT", `The key is ${statusOf(row, keys.now())}. Make a new one instead.`);
    if (changed.length > 0) {
      if (row.rotatedTo !== null)
        throw new PylonError("CONFLICT", `The key was rotated. Edit its successor, ${row.rotatedTo}.`);
      await edit(keys, tx, actor, row, request);
      const data = { changed, scopes: request.scopes, expiresAt: request.expiresAt };
      await keys.events.emit(tx, [{ type: "key.updated", subject: row, actor, reason, data }]);
    }
    if (enabled === false) await pause(keys, tx, [row], relation, { actor, reason });
    else if (enabled !== undefined) await resume(keys, tx, row, relation, { actor, reason });
    return toLiveRecord(keys, tx.sql, (await keys.table.find(tx.sql, "id", row.id)) as KeyRow);
  }, turn);
}
