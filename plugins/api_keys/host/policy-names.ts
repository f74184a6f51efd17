import type { AuthContext, Caller, Identity, Vocabulary } from "../../../runtime/plugin-kit.js";
import type { KeyType } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { CustomScopes, Grants, parseScope } from "../rules/scopes/grants.js";
import { KeyUse } from "../verify/key-use.js";

/** The key behind a request, as `auth.apiKey`. */
export interface ApiKeyAuth {
  readonly id: string;
  readonly name: string;
  readonly type: KeyType;
  /** Without those that need a role which the owner lacks today. */
  readonly scopes: readonly string[];
}

/** Who is calling, and with which key. */
export interface KeyAuthContext extends AuthContext {
  readonly apiKey: ApiKeyAuth | null;
}

function keyOf({ auth }: Identity): ApiKeyAuth | null {
  return (auth as KeyAuthContext).apiKey ?? null;
}

export function keyVocabulary(config?: KeysConfig): Vocabulary {
  const custom = new CustomScopes(config ?? {}, config === undefined);

  function hasScope(identity: Identity, scope: string): boolean {
    const { delegation } = identity as Caller;
    if (delegation instanceof KeyUse) return delegation.hasScope(scope);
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
