import { forbidden, PylonError, shown } from "../../../runtime/plugin-kit.js";
import { Grants, parseScope, VERIFY_SCOPE } from "../rules/scopes/grants.js";
import type { Actor } from "./actor.js";
import type { Needs } from "./dependencies.js";

export function publishableGrants({ catalog, config }: Needs<"config" | "catalog">): Grants {
  return new Grants(catalog.custom, config.publishable_scopes ?? []);
}

/** Why the actor cannot put this scope on a key whose owner has these roles. */
export function whyUngrantable(
  { catalog }: Needs<"catalog">,
  actor: Actor,
  text: string,
  roles: readonly string[],
): string | undefined {
  const { scope } = parseScope(text);
  if (actor.isOperator) return undefined;
  if (scope === VERIFY_SCOPE) return `Only the admin token may grant "${scope}".`;
  if (catalog.custom.isOpenTo(scope, roles)) return undefined;
  return `"${scope}" needs one of these roles: ${catalog.custom.declared.get(scope)?.roles?.join(", ")}.`;
}

export function refuseUngrantable(
  deps: Needs<"catalog">,
  actor: Actor,
  scopes: string[],
  roles: readonly string[],
): void {
  for (const scope of scopes) {
    const reason = whyUngrantable(deps, actor, scope, roles);
    if (reason) throw forbidden(reason);
  }
}

export function refuseUnpublishable(deps: Needs<"config" | "catalog">, scopes: string[]): void {
  const grants = publishableGrants(deps);
  const scope = scopes.find((text) => !grants.allows(parseScope(text)));
  if (scope === undefined) return;
  throw new PylonError(
    "INVALID_SCOPE",
    `A publishable key cannot hold "${shown(scope)}". It must be in publishable_scopes.`,
  );
}
