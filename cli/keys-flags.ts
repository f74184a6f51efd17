import type { Command } from "commander";
import { DEFAULT_MANIFEST_PATH } from "../runtime/settings.js";
import type { SettingFlags } from "./environment.js";

export const KEY_ARGUMENT = ["<id>", "the key's id, or - to read the key itself from standard input"] as const;

export interface KeysFlags extends SettingFlags {
  library?: boolean;
  config?: string;
  json?: boolean;
}

/** The flags that say where the keys are, and `--json`. */
export function withKeysFlags(command: Command): Command {
  return command
    .optionsGroup("Where the keys are:")
    .option("--manifest <file>", `PYLON_MANIFEST (default: ${DEFAULT_MANIFEST_PATH})`)
    .option("--functions <folder>", "PYLON_FUNCTIONS_DIR (default: functions/ beside the manifest)")
    .option("--db <path or URL>", "PYLON_DB_PATH or DATABASE_URL (default: .pylon/app.db beside the manifest)")
    .option("--library", "the database is one of createKeys, with no manifest")
    .option("--config <file>", "with --library: the `config` that your app gives createKeys, as JSON")
    .optionsGroup("Options:")
    .option("--json", "print JSON, for scripts");
}
