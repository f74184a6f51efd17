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
import type { CurrentRoles } from "../../rules/auth.js";
import { belongsToOrganization, type KeyRow, toJson, UNANNOUNCED } from "../../rules/key-row.js";
import { labelColumns } from "../../rules/labels.js";
import { ceilingsOf } from "../../rules/limits/ceilings.js";
import { applyCeilings, limitColumns, readLimits } from "../../rules/limits/settings.js";
import { Grants, parseScope } from "../../rules/scopes/grants.js";
import { isAlive, statusOf } from "../../rules/status.js";
import { withStatus } from "../../store/conditions.js";
import { predecessorsOf, updateMatching } from "../../store/families.js";
import { readMeter } from "../../store/meters.js";
import { readKeyWithOwner } from "../../store/owners.js";
import { type Actor, urgentTurn } from "../actor.js";
import { findManagedKey, refuseOrganization } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { maskReason, refusePastedKeys } from "../pasted-keys.js";
import { toLiveRecord } from "../records.js";
import { pause, resume } from "./pause.js";

type Deps = Needs<
  "config" | "catalog" | "table" | "sql" | "transact" | "owners" | "events" | "usage" | "appSecrets" | "now"
>;

/** The present roles of a key's owner. Nothing stands for any role. */
type ReadRoles = (sql: Sql, row: KeyRow) => Promise<string[] | undefined>;

function rolesOf(standing: CurrentRoles | undefined): string[] {
  return combineRoles(standing?.orgRole ?? null, standing?.appRoles ?? []);
}

/** Called before the transaction, in which an app with users of its own must not be asked. */
async function ownerRolesReader(deps: Deps, actor: Actor, id: string): Promise<ReadRoles> {
  const { owners } = deps;
  if (owners.askApp) {
    if (actor.isOperator) return async () => undefined;
    const { row, relation } = await findManagedKey(deps, deps.sql, actor, id);
    refuseOrganization(relation, "edit");
    if (!belongsToOrganization(row)) {
      const roles = rolesOf(await owners.askApp(String(row.userId), row.orgId));
      return async () => roles;
    }
  }
  return async (sql, { keyLookup }) => {
    const row = keyLookup === null ? undefined : await readKeyWithOwner(owners, sql, keyLookup);
    return rolesOf(row && owners.currentRoles(row));
  };
}

async function narrowedScopes(
  deps: Needs<"catalog" | "table" | "appSecrets">,
  sql: Sql,
  row: KeyRow,
  wanted: string[],
  ownerRoles: string[] | undefined,
): Promise<string> {
  const { catalog } = deps;
  const held = parseStringList(row.scopes);
  // By today's roles, or a scope that needs a role could be traded for what it implies, which needs none.
  const grants = new Grants(catalog.custom, held, ownerRoles);
  const added = wanted.filter((text) => !held.includes(text));
  // First, since the other refusals repeat the scope.
  await refusePastedKeys(deps, sql, { scopes: JSON.stringify(added) }, row).catch((error: PylonError) => {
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
  deps: Deps,
  tx: Transaction,
  actor: Actor,
  row: KeyRow,
  request: UpdateKeyRequest,
  ownerRoles: string[] | undefined,
): Promise<void> {
  const { config, table } = deps;
  const nowMs = deps.now();
  const labels = labelColumns(request);
  await refusePastedKeys(deps, tx.sql, { ...labels, allowedOrigins: toJson(request.allowedOrigins) }, row);
  const change = { config, row, meter: await readMeter(tx.sql, row.familyId), nowMs };
  const limits = readLimits(request, nowMs);
  // A refill that the owner chose would lift the operator's quota at its next interval.
  if (actor.isOperator && typeof limits.remaining === "number" && !ceilingsOf(config, row).refill)
    limits.refill ??= null;
  const restrictions = {
    ...applyCeilings(change, limits, actor.isOperator),
    ...limitColumns(change, limits, actor.isOperator || !ceilingsOf(config, row).rateLimit),
    ...(request.scopes !== undefined && {
      scopes: await narrowedScopes(deps, tx.sql, row, request.scopes ?? [], ownerRoles),
    }),
  };
  const reviewAt = row.reviewAt === UNANNOUNCED ? UNANNOUNCED : toIso(nowMs);
  await table.update(tx, [row.id], { ...labels, ...restrictions, reviewAt });

  // A predecessor in its grace period is held to the same, except that its deadline only ever comes nearer.
  const { expiresAt, lifetimeMs: _lifetimeMs, ...shared } = restrictions;
  await table.respellDeadlines(tx, predecessorsOf([row], nowMs));
  // A new idle timeout would bring back one that has lapsed.
  const inGrace = allOf(predecessorsOf([row], nowMs), withStatus("alive", nowMs));
  if (Object.keys(shared).length > 0) await updateMatching(deps.table, tx, inGrace, shared);
  if (!expiresAt) return;
  const outlasting = allOf(inGrace, { field: "graceEndsAt", is: ">", value: expiresAt, asTime: true });
  await updateMatching(deps.table, tx, outlasting, { graceEndsAt: expiresAt, reviewAt: expiresAt });
}

export async function updateKey(deps: Deps, actor: Actor, id: string, request: UpdateKeyRequest): Promise<KeyRecord> {
  const { enabled, reason: givenReason, ...edits } = request;
  const reason = await maskReason(deps, givenReason);
  const changed = Object.keys(edits);
  // Scopes can only be narrowed.
  const turn = enabled === false || edits.scopes !== undefined ? urgentTurn(actor) : { customer: actor.customer };
  const readRoles = edits.scopes === undefined ? undefined : await ownerRolesReader(deps, actor, id);
  return deps.transact(async (tx) => {
    await actor.confirm?.(tx);
    const { row, relation } = await findManagedKey(deps, tx.sql, actor, id);
    if (changed.length > 0) refuseOrganization(relation, "edit");
    // Otherwise a later expiry would bring a dead key back.
    if (!isAlive(row, deps.now()))
      throw new PylonError("CONFLICT", `The key is ${statusOf(row, deps.now())}. Make a new one instead.`);
    if (changed.length > 0) {
      if (row.rotatedTo !== null)
        throw new PylonError("CONFLICT", `The key was rotated. Edit its successor, ${row.rotatedTo}.`);
      await edit(deps, tx, actor, row, request, await readRoles?.(tx.sql, row));
      const data = { changed, scopes: request.scopes, expiresAt: request.expiresAt };
      await deps.events.emit(tx, [{ type: "key.updated", subject: row, actor, reason, data }]);
    }
    if (enabled === false) await pause(deps, tx, [row], relation, { actor, reason });
    else if (enabled !== undefined) await resume(deps, tx, row, relation, { actor, reason });
    return toLiveRecord(deps, tx.sql, (await deps.table.find(tx.sql, "id", row.id)) as KeyRow);
  }, turn);
}
