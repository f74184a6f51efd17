import { grantsOf } from "../rules/authority.js";
import { CustomScopes, Grants, parseScope } from "../rules/scopes/grants.js";
import { keyFromHeaders, keyHeaderNames } from "../verify/key-headers.js";
import type { KeyOrHeaders } from "../verify/options.js";

const ANY_SCOPE = new CustomScopes({}, true);

/** A list of scopes, or the `auth` of a verified key. */
type ScopeHolder = readonly string[] | { readonly apiKey: { readonly scopes: readonly string[] } | null };

/**
 * The key in `Authorization`, `X-API-Key` or one of `moreHeaders`. Nothing if there is none, or two disagree.
 *
 * @example
 * const key = extractKey(request.headers);
 */
export function extractKey(headers: Exclude<KeyOrHeaders, string>, moreHeaders: string[] = []): string | undefined {
  return keyFromHeaders(headers, keyHeaderNames({ header_names: moreHeaders }));
}

function testOf(holder: ScopeHolder): (scope: string) => boolean {
  const grants = "apiKey" in holder ? grantsOf(holder.apiKey) : new Grants(ANY_SCOPE, holder);
  return (scope) => grants?.allows(parseScope(scope)) ?? false;
}

/**
 * Whether the scopes cover at least one of `wanted`, wildcards included. Given the very `auth` that `verify`
 * returned, a custom scope's `roles` and `implies` apply too; a copy of it has no scopes.
 *
 * @example
 * hasAnyScope(["orders:*"], ["orders:read", "admin"]); // true
 */
export function hasAnyScope(holder: ScopeHolder, wanted: readonly string[]): boolean {
  return wanted.some(testOf(holder));
}

/**
 * Whether the scopes cover every one of `wanted`. See `hasAnyScope`.
 *
 * @example
 * hasAllScopes(["orders:*"], ["orders:read", "admin"]); // false
 */
export function hasAllScopes(holder: ScopeHolder, wanted: readonly string[]): boolean {
  return wanted.every(testOf(holder));
}
