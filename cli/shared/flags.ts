import type { Command } from "commander";
import { DB_FLAG, FUNCTIONS_FLAG, MANIFEST_FLAG, SCHEMA_FLAG, type SettingFlags } from "./environment.js";

export const KEY_ARGUMENT = ["<id>", "the key's id, or - to read the key itself from standard input"] as const;

export interface KeysFlags extends SettingFlags {
  library?: boolean;
  config?: string;
  json?: boolean;
}

/** The flags that say where the keys are. */
export function withLocationFlags(command: Command): Command {
  return command
    .optionsGroup("Where the keys are:")
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option(...DB_FLAG)
    .option(...SCHEMA_FLAG)
    .option("--library", "the database is one of createKeys, with no manifest")
    .option("--config <file>", "with --library: the `config` that your app gives createKeys, as JSON")
    .optionsGroup("Options:");
}

export function withKeysFlags(command: Command): Command {
  return withLocationFlags(command).option("--json", "print JSON, for scripts");
}
