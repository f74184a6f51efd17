import { combineRoles, newId, toIso } from "../../../../runtime/plugin-kit.js";
import type { ScopeInfo, ScopesQuery } from "../../../../schema/generated/keys.js";
import type { CurrentRoles } from "../../rules/auth.js";
import { authorityTerms } from "../../rules/authority.js";
import type { KeyRow } from "../../rules/key-row.js";
import { prepareKey } from "../../rules/prepared-key.js";
import { covers } from "../../rules/scopes/covers.js";
import { BLANK_ROW } from "../../store/layout.js";
import { KeyUse } from "../../verify/key-use.js";
import type { Actor } from "../actor.js";
import type { Needs } from "../dependencies.js";
import { publishableGrants, whyUngrantable } from "../grantable.js";

type Deps = Needs<"config" | "catalog" | "dormancy" | "authorityOf" | "sql" | "owners" | "policies" | "now">;

/** Whom the key would act as. */
type Holder = Pick<KeyRow, "userId" | "orgId" | "serviceRole"> & CurrentRoles;

async function holderOf(
  deps: Deps,
  actor: Actor,
  { orgId: asked, serviceRole }: ScopesQuery,
): Promise<Holder | undefined> {
  const { userId } = actor;
  const orgId = asked ?? actor.tenantId;
  const own = userId === null ? undefined : await deps.owners.requireOwner(deps.sql, userId, orgId);
  if (serviceRole === undefined) return own && { ...own, userId, orgId, serviceRole: null };
  return { userId: newId("svc_"), orgId, serviceRole, orgRole: serviceRole, appRoles: [] };
}

/** Asks the policies about a key of the holder's that has every scope. A wildcard stays if it covers any that stay. */
function usableAmong(deps: Deps, holder: Holder, scopes: string[]): string[] {
  const { policies, catalog } = deps;
  if (!policies) return scopes;
  const nowMs = deps.now();
  const { userId, orgId, serviceRole } = holder;
  const labels = { id: newId("ak_"), type: "secret", name: "", scopes: '["*"]', createdAt: toIso(nowMs) } as const;
  const facts: KeyRow = { ...BLANK_ROW, ...labels, userId, orgId, serviceRole };
  const snapshot = { facts, isProved: true, awaitsRehash: false, terms: authorityTerms(facts, holder) };
  const use = new KeyUse(prepareKey(deps, snapshot), {}, nowMs);
  const usable = scopes.filter((scope) => catalog.isConcrete(scope) && !policies.check(use, scope));
  return scopes.filter((scope) => scope === "*" || usable.some((one) => covers(scope, one)));
}

export async function grantableScopes(deps: Deps, actor: Actor, query: ScopesQuery): Promise<ScopeInfo[]> {
  const { described } = deps.catalog;
  const holder = await holderOf(deps, actor, query);
  const roles = combineRoles(holder?.orgRole ?? null, holder?.appRoles ?? []);
  const grantable = [...described.keys()].filter((scope) => !whyUngrantable(deps, actor, scope, roles));
  const publishable = publishableGrants(deps);
  return (query.usable && holder ? usableAmong(deps, holder, grantable) : grantable).map((scope) => ({
    scope,
    description: described.get(scope) as string,
    publishable: publishable.allows({ scope }),
  }));
}
