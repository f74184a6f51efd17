import {
  combineRoles,
  forbidden,
  invalid,
  isManager,
  newId,
  OWNER,
  PylonError,
  type Sql,
  shown,
  toIso,
  toWhere,
} from "../../../../runtime/plugin-kit.js";
import type { CreateKeyRequest, IssuedKey } from "../../../../schema/generated/keys.js";
import { belongsToOrganization, type KeyRow, toJson } from "../../rules/key-row.js";
import { labelColumns } from "../../rules/labels.js";
import type { LimitValues } from "../../rules/limits/ceilings.js";
import { UNUSED_METER } from "../../rules/limits/decide.js";
import { applyCeilings, limitColumns, readLimits } from "../../rules/limits/settings.js";
import { toRecord } from "../../rules/record.js";
import { nextReviewAt } from "../../rules/review-schedule.js";
import { generateKey } from "../../rules/token.js";
import { withStatusOrUnreadable } from "../../store/conditions.js";
import { BLANK_ROW } from "../../store/layout.js";
import type { Proof } from "../../verify/proofs.js";
import type { Actor } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { defaultExpiry } from "../expiry.js";
import { refuseUngrantable, refuseUnpublishable } from "../grantable.js";
import { refusePastedKeys } from "../pasted-keys.js";
import { mayCreateKeys, serviceRoles } from "../who-may-create.js";
import { confirmMaker } from "./confirm-maker.js";

type Deps = Needs<
  | "config"
  | "catalog"
  | "dormancy"
  | "table"
  | "sql"
  | "transact"
  | "owners"
  | "events"
  | "proofs"
  | "appSecrets"
  | "now"
>;

type Secret = Proof & Pick<KeyRow, "keyPrefix" | "last4">;

/** Makes a secret and its stored columns. It runs Argon2id, so call it before a transaction begins. */
export async function mintSecret(
  { proofs, config }: Needs<"config" | "proofs">,
  { customer }: Actor,
): Promise<{ key: string; columns: Secret }> {
  const { key, keyPrefix } = generateKey(config.prefix?.replace(/_$/, ""), config.environment);
  return { key, columns: { keyPrefix, last4: key.slice(-4), ...(await proofs.make(key, customer)) } };
}

/** Whom the key acts as. */
function identityColumns(actor: Actor, request: CreateKeyRequest): Partial<KeyRow> {
  const { type = "secret", service, userId } = request;
  const orgId = request.orgId === undefined ? actor.tenantId : request.orgId;
  if (!actor.isOperator && userId !== undefined)
    throw forbidden('Only the admin token may pass "userId". Leave it out.');
  if (type === "secret" && !service) {
    const ownerId = userId ?? actor.userId;
    if (ownerId === null) throw invalid('"userId" is required: it names the user that the key acts for.');
    return { type, orgId, userId: ownerId };
  }
  const kind = service ? "service" : "publishable";
  if (service && type !== "secret") throw invalid('A publishable key has no role. Leave "service" out.');
  if (userId !== undefined) throw invalid(`A ${kind} key acts for no user. Leave "userId" out.`);
  if (orgId === null) throw invalid(`A ${kind} key belongs to an organization. Give "orgId", or select one first.`);
  if (!service) return { type, orgId };
  if (service.role === OWNER)
    throw new PylonError("BAD_ROLE", "A service key cannot be an owner. Give it a lesser role.");
  return { type, orgId, userId: newId("svc_"), serviceRole: service.role, revealedTo: actor.userId };
}

function defaultLimits({ config }: Needs<"config">, nowMs: number): LimitValues {
  return {
    expiresAt: defaultExpiry(config, nowMs),
    rateLimit: config.default_rate_limit,
    remaining: config.default_remaining,
  };
}

function refuseServiceRole(deps: Deps, role: string): void {
  const allowed = serviceRoles(deps);
  if (allowed.includes(role)) return;
  const message = `You cannot give a service key the role "${shown(role)}". Use one of: ${allowed.join(", ") || "none"}.`;
  throw new PylonError("BAD_ROLE", message, { hint: "The operator can list more under service_roles." });
}

/** Checks, as of now, that the actor may make this key. Returns the membership that it is tied to. */
async function authorize(deps: Deps, sql: Sql, actor: Actor, row: KeyRow, scopes: string[]): Promise<string | null> {
  const { owners, config } = deps;
  const isOrganizations = belongsToOrganization(row);
  const personId = isOrganizations ? actor.userId : row.userId;
  const person = personId === null ? undefined : await owners.requireOwner(sql, personId, row.orgId);
  const roles = combineRoles(person?.orgRole ?? null, person?.appRoles ?? []);
  if (!actor.isOperator && !mayCreateKeys(config, roles)) {
    throw forbidden(
      `Making a key needs one of these roles: ${config.create_roles?.join(", ") || "none, as only the operator may"}.`,
    );
  }
  if (isOrganizations) {
    if (!actor.isOperator && !isManager(person?.orgRole))
      throw forbidden("Only an owner or admin may make a key for the organization.");
    await owners.requireOrganization(sql, String(row.orgId), row.serviceRole ?? undefined);
    if (!actor.isOperator && row.serviceRole !== null) refuseServiceRole(deps, row.serviceRole);
  }
  refuseUngrantable(deps, actor, scopes, isOrganizations ? combineRoles(row.serviceRole, []) : roles);
  if (!actor.isOperator || !isOrganizations) await refuseTooMany(deps, sql, row);
  return isOrganizations ? null : (person?.memberId ?? null);
}

/** An organization's own keys have an allowance of the same size, or they would be a way around it. */
async function refuseTooMany(
  { config, table, now }: Needs<"config" | "table" | "now">,
  sql: Sql,
  row: KeyRow,
): Promise<void> {
  const most = config.max_keys_per_user;
  if (most === undefined) return;
  const held = await table.select(sql, (all) => {
    const live = all
      .where(toWhere(withStatusOrUnreadable("alive", now())))
      .where("rotatedTo", "is", null)
      .limit(most);
    return belongsToOrganization(row)
      ? live.where("orgId", "=", row.orgId).where("memberId", "is", null)
      : live.where("userId", "=", row.userId);
  });
  if (held.length >= most)
    throw new PylonError("KEY_LIMIT_REACHED", `The limit is ${most} live keys. Revoke one first.`);
}

export async function createKey(deps: Deps, actor: Actor, request: CreateKeyRequest): Promise<IssuedKey> {
  const { config } = deps;
  const nowMs = deps.now();
  const id = newId("ak_");
  const createdAt = toIso(nowMs);
  const draft: KeyRow = { ...BLANK_ROW, id, familyId: id, generation: 0, createdAt, createdBy: actor.userId };
  Object.assign(draft, identityColumns(actor, request), labelColumns(request));
  if (request.enabled === false)
    Object.assign(draft, { disabledAt: createdAt, disabledBy: actor.isOperator ? "operator" : "owner" });
  const confirmOwner = await deps.owners.noteOwner?.(deps.sql, draft);

  const isPublishable = draft.type === "publishable";
  const scopes = [...new Set(request.scopes ?? (isPublishable ? [] : (config.default_scopes ?? [])))];
  draft.scopes = JSON.stringify(scopes);
  await refusePastedKeys(deps, deps.sql, { ...draft, allowedOrigins: toJson(request.allowedOrigins) });
  for (const scope of scopes) deps.catalog.check(scope);
  if (isPublishable) refuseUnpublishable(deps, scopes);

  const change = { config, row: draft, meter: UNUSED_METER, nowMs };
  const limits = readLimits(request, nowMs);
  const ceilings = applyCeilings(change, limits, actor.isOperator);
  Object.assign(draft, ceilings, limitColumns(change, { ...defaultLimits(deps, nowMs), ...limits }, false));

  // Checked first so that a refusal costs no Argon2id run, and again where it counts.
  await authorize(deps, deps.sql, actor, draft, scopes);
  const { key, columns } = await mintSecret(deps, actor);
  const issued = await deps.transact(
    async (tx) => {
      await actor.confirm?.(tx);
      await confirmOwner?.(tx);
      const row: KeyRow = { ...draft, ...columns, memberId: await authorize(deps, tx.sql, actor, draft, scopes) };
      row.reviewAt = nextReviewAt(deps, row, nowMs);
      await deps.table.insert(tx, row);
      await deps.events.emit(tx, [
        { type: "key.created", subject: row, actor, data: { scopes, expiresAt: row.expiresAt } },
      ]);
      return { ...toRecord(row, { nowMs: deps.now(), lastUsedAt: null }), key };
    },
    { customer: actor.customer },
  );
  await confirmMaker(deps, actor, draft);
  return issued;
}
