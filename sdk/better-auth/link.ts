import type { KeyStore } from "../../library/create-keys.js";
import { invalid } from "../../runtime/errors.js";

/** What `betterAuth()` returns. Described by its shape, since its own type differs with every option. */
export interface BetterAuthInstance<Store = KeyStore> {
  $context: Promise<unknown>;
  $Infer: object & { KeyStore?: Store };
}

/** What the plugin leaves in Better Auth's context, as `pylonKeys`. */
export interface Link {
  openKeys(): Promise<KeyStore>;
  now(): number;
}

export function checkInstance(auth: BetterAuthInstance<unknown>, caller: string): void {
  if (typeof auth?.$context?.then !== "function") throw invalid(`${caller} needs what betterAuth() returns.`);
}

export async function linkOf(auth: BetterAuthInstance<unknown>): Promise<Link> {
  const { pylonKeys } = (await auth.$context) as { pylonKeys?: Link };
  if (!pylonKeys) throw invalid('Add pylonKeys({ database }) to the "plugins" of betterAuth().');
  return pylonKeys;
}

/**
 * The key store of Better Auth's `pylonKeys` plugin. The first call opens it, and later calls share it. If opening
 * fails, the next call tries again.
 *
 * @example
 * const keys = await openKeys(auth);
 * const result = await keys.verify(request.headers, { scopes: ["orders:read"] });
 */
export async function openKeys<Store = KeyStore>(auth: BetterAuthInstance<Store>): Promise<Store> {
  checkInstance(auth, "openKeys");
  return (await linkOf(auth)).openKeys() as Promise<Store>;
}
