import type { Host } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";

/**
 * An app with entities or functions usually means to have sign-up, and its policies hold a newcomer to their own rows.
 * A host with neither only guards another backend, whose operator may not know that it takes registrations.
 */
export function openSignUpWarnings({ manifest, functions }: Host, config: KeysConfig): string[] {
  const isKeyServer = !manifest.entities?.length && functions.size === 0;
  if (!isKeyServer || manifest.auth?.allow_signup !== undefined || config.create_roles) return [];
  const open = Object.entries(config.custom_scopes ?? {}).find(([, { roles }]) => !roles);
  if (!open) return [];
  return [
    `api_keys: anyone who can reach this server can register, and make a key with "${open[0]}". Set "auth": { "allow_signup": false } in the manifest, or true if that is meant.`,
  ];
}
