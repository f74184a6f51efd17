import { serviceOf } from "./start.js";

/** For middleware, as it is set up. A scope that is misspelt there refuses every key, or skips a guard. */
export function reviewRequiredScopes(keys: object, scopes: readonly string[]): void {
  for (const scope of scopes) serviceOf(keys)?.manage.catalog.warnIfUngrantable(scope);
}
