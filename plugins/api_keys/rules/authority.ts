import { combineRoles, type Identity, memoize, parseStringList } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { CurrentRoles, KeyAuthContext } from "./auth.js";
import type { KeyFacts } from "./key-row.js";
import { type CustomScopes, Grants, parseScope } from "./scopes/grants.js";

/** What a list of scopes comes to while its owner has certain roles. Most keys share theirs with many others. */
export interface Authority {
  /** Whether the owner is there, enabled, and in the key's organization. */
  readonly hasOwner: boolean;
  readonly orgRole: string | null;
  readonly appRoles: readonly string[];
  readonly roles: readonly string[];
  /** Those that can be used today. */
  readonly scopes: readonly string[];
  readonly grants: Grants;
}

type Terms = [isPublishable: boolean, scopes: string, hasOwner: boolean, orgRole: string | null, appRoles: string[]];

/** All that a key's authority depends on, as one text by which it can be shared. */
export function authorityTerms(key: Pick<KeyFacts, "type" | "scopes">, owner: CurrentRoles | undefined): string {
  const { orgRole = null, appRoles = [] } = owner ?? {};
  return JSON.stringify([key.type === "publishable", key.scopes, owner !== undefined, orgRole, appRoles]);
}

/** Gives the function from `authorityTerms` to an authority. */
export function authorityReader(custom: CustomScopes, config: KeysConfig): (terms: string) => Authority {
  const publishable = new Grants(custom, config.publishable_scopes ?? []);
  return memoize((terms) => {
    const [isPublishable, granted, hasOwner, orgRole, appRoles] = JSON.parse(terms) as Terms;
    const roles = Object.freeze(combineRoles(orgRole, appRoles));
    const scopes = parseStringList(granted).filter((text) => {
      const demand = parseScope(text);
      // Taking a scope out of publishable_scopes takes it from the keys that are already out there.
      return custom.isOpenTo(demand.scope, roles) && (!isPublishable || publishable.allows(demand));
    });
    const grants = new Grants(custom, scopes, roles);
    return { hasOwner, orgRole, appRoles: Object.freeze(appRoles), roles, scopes: Object.freeze(scopes), grants };
  });
}

/** A subclass puts its fields on `target`, since that is what this constructor returns. */
class Extension {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above.
    return target;
  }
}

/** Ties grants to a plain object, unseen and never copied with it. A WeakMap would too, at ten times the cost. */
class HeldGrants extends Extension {
  readonly #grants: Grants;

  constructor(holder: object, grants: Grants) {
    super(holder);
    this.#grants = grants;
  }

  static of(holder: object): Grants | undefined {
    return #grants in holder ? holder.#grants : undefined;
  }
}

/** Whom the key acts as. Nothing if its owner is gone, disabled, or out of its organization. */
export function identityOf({ id, name, type, userId, orgId }: KeyRecord, authority: Authority): Identity | undefined {
  const { hasOwner, orgRole, appRoles, roles, scopes, grants } = authority;
  if (!hasOwner) return undefined;
  const apiKey = { id, name, type, scopes };
  new HeldGrants(apiKey, grants);
  Object.freeze(apiKey);
  const auth: KeyAuthContext = { userId, isAdmin: false, isGuest: false, roles, orgRole, tenantId: orgId, apiKey };
  return { auth: Object.freeze(auth), appRoles };
}

/** The grants behind the very `auth.apiKey` that a verification made. */
export function grantsOf(apiKey: object | null): Grants | undefined {
  return apiKey && typeof apiKey === "object" ? HeldGrants.of(apiKey) : undefined;
}
