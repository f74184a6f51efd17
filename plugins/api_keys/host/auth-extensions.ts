import type { AuthExtensions, Caller, Identity } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { keyUseOf } from "../http/key-caller.js";
import type { ApiKeyAuth, KeyAuthContext } from "../rules/auth.js";
import { CustomScopes, Grants, parseScope } from "../rules/scopes/grants.js";

function keyOf({ auth }: Identity): ApiKeyAuth | null {
  return (auth as KeyAuthContext).apiKey ?? null;
}

/** What keys add to `auth`, in policies and functions. With no config the plugin is off, and any text is a scope. */
export function keyAuthExtensions(config?: KeysConfig): AuthExtensions {
  const custom = new CustomScopes(config ?? {}, config === undefined);

  function hasScope(identity: Identity, scope: string): boolean {
    const use = keyUseOf(identity as Caller);
    if (use) return use.hasScope(scope);
    const { isAdmin, isGuest, userId, roles } = identity.auth;
    const scopes = keyOf(identity)?.scopes ?? (userId === null || isGuest ? [] : ["*"]);
    return isAdmin || new Grants(custom, scopes, roles).allows(parseScope(String(scope)));
  }

  return {
    defaults: { apiKey: null },
    values: { isApiKey: (identity) => keyOf(identity) !== null },
    checks: { hasScope },
  };
}
