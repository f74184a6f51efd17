import type { AuthContext } from "../../../runtime/plugin-kit.js";
import type { KeyType } from "../../../schema/generated/keys.js";

/** The roles that a key's owner holds now. */
export interface CurrentRoles {
  orgRole: string | null;
  appRoles: readonly string[];
}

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
