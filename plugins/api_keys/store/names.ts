import type { KeysConfig } from "../../../schema/generated/keys-config.js";

export const USUAL_TABLE = "ApiKey";

export function keyTableName(config: KeysConfig): string {
  return config.entity ?? USUAL_TABLE;
}

/** The name of a job or fact that belongs to one key table. Stores with different tables may share a database. */
export function forKeyTable(name: string, table: string): string {
  return table === USUAL_TABLE ? name : `${name}:${table}`;
}
