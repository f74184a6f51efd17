import { combineRoles, PylonError, shown } from "../../../runtime/plugin-kit.js";
import type { ScopeInfo, ScopesQuery } from "../../../schema/generated/keys.js";
import { forbidden } from "../../organizations/directory.js";
import { Grants, parseScope, VERIFY_SCOPE } from "../rules/scopes/grants.js";
import type { Actor } from "./authority.js";
import type { KeyContext } from "./dependencies.js";

function publishableGrants({ catalog, config }: KeyContext): Grants {
  return new Grants(catalog.custom, config.publishable_scopes ?? []);
}

/** Why the actor cannot put this scope on a key whose owner has these roles. */
function whyNot({ catalog }: KeyContext, actor: Actor, text: string, roles: readonly string[]): string | undefined {
  const { scope } = parseScope(text);
  if (actor.isOperator) return undefined;
  if (scope === VERIFY_SCOPE) return `Only the admin token may grant "${scope}".`;
  if (catalog.custom.isOpenTo(scope, roles)) return undefined;
  return `"${scope}" needs one of these roles: ${catalog.custom.declared.get(scope)?.roles?.join(", ")}.`;
}

export function refuseUngrantable(keys: KeyContext, actor: Actor, scopes: string[], roles: readonly string[]): void {
  for (const scope of scopes) {
    const reason = whyNot(keys, actor, scope, roles);
    if (reason) throw forbidden(reason);
  }
}

export function refuseUnpublishable(keys: KeyContext, scopes: string[]): void {
  const grants = publishableGrants(keys);
  const scope = scopes.find((text) => !grants.allows(parseScope(text)));
  if (scope === undefined) return;
  throw new PylonError(
    "INVALID_SCOPE",
    `A publishable key cannot hold "${shown(scope)}". It must be in publishable_scopes.`,
  );
}

export async function grantableScopes(keys: KeyContext, actor: Actor, query: ScopesQuery): Promise<ScopeInfo[]> {
  const orgId = query.orgId ?? actor.tenantId;
  const owner = actor.userId === null ? undefined : await keys.owners.requireOwner(keys.sql, actor.userId, orgId);
  const roles = combineRoles(owner?.orgRole ?? null, owner?.appRoles ?? []);
  const publishable = publishableGrants(keys);
  return [...keys.catalog.described]
    .filter(([scope]) => !whyNot(keys, actor, scope, roles))
    .map(([scope, description]) => ({ scope, description, publishable: publishable.allows({ scope }) }));
}
