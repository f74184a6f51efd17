import { invalid, validated } from "../../../runtime/plugin-kit.js";
import { type PortalConfig, schemas } from "../../../schema/generated/key-server.js";
import { type KeysConfig, schemas as keysConfig } from "../../../schema/generated/keys-config.js";
import type { Schema } from "../../../schema/schema.js";
import { type PortalLook, readLook } from "../portal/look.js";

/** The options of the `api_keys` plugin, and the look of the portal. */
export interface KeyServerConfig extends KeysConfig {
  portal?: PortalConfig;
}

const SCHEMA: Schema<KeyServerConfig> = {
  ...keysConfig.KeysConfig,
  properties: { ...(keysConfig.KeysConfig.properties as object), portal: schemas.PortalConfig },
};

/** The config spells in snake case what `createPortal` spells in camel case. */
export function lookOf(portal: PortalConfig): PortalLook {
  const camelCase = (name: string): string => name.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(portal).map(([name, value]) => [camelCase(name), value]));
}

export function readServerConfig(given: unknown): KeyServerConfig {
  const config = validated(SCHEMA, given);
  for (const [name, value] of Object.entries(config.portal ?? {})) {
    try {
      readLook(lookOf({ [name]: value }));
    } catch (error) {
      throw invalid((error as Error).message.replace(/^"\w+"/, `"portal.${name}"`));
    }
  }
  return config;
}
