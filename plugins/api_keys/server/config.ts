import { validated } from "../../../runtime/plugin-kit.js";
import { type PortalConfig, schemas } from "../../../schema/generated/key-server.js";
import { type KeysConfig, schemas as keysConfig } from "../../../schema/generated/keys-config.js";
import type { Schema } from "../../../schema/schema.js";

/** The options of the `api_keys` plugin, and the look of the portal. */
export interface KeyServerConfig extends KeysConfig {
  portal?: PortalConfig;
}

const SCHEMA: Schema<KeyServerConfig> = {
  ...keysConfig.KeysConfig,
  properties: { ...(keysConfig.KeysConfig.properties as object), portal: schemas.PortalConfig },
};

export function readServerConfig(given: unknown): KeyServerConfig {
  return validated(SCHEMA, given);
}
