import type { ScopeCatalog } from "../rules/scopes/catalog.js";

/** By the object that a program holds, so that the catalog is no part of its API. */
const catalogs = new WeakMap<object, ScopeCatalog>();

export function attachCatalog(keys: object, catalog: ScopeCatalog): void {
  catalogs.set(keys, catalog);
}

/** For middleware, as it is set up. A scope that is misspelt there refuses every key, or skips a guard. */
export function reviewRequiredScopes(keys: object, scopes: readonly string[]): void {
  for (const scope of scopes) catalogs.get(keys)?.warnIfUngrantable(scope);
}
