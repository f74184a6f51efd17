import type { Command } from "commander";
import { DEFAULT_MANIFEST_PATH } from "../../runtime/settings.js";

/** Each of these overrides an environment variable. */
export interface SettingFlags {
  manifest?: string;
  functions?: string;
  port?: string;
  host?: string;
  db?: string;
  schema?: string;
}

/** Where the keys are: in an app with a manifest, or in a database that `createKeys` or the keys-only server made. */
export interface LocationFlags extends SettingFlags {
  library?: boolean;
  config?: string;
}

export interface JsonFlag {
  json?: boolean;
}

export const MANIFEST_FLAG = ["--manifest <file>", `PYLON_MANIFEST (default: ${DEFAULT_MANIFEST_PATH})`] as const;
export const FUNCTIONS_FLAG = [
  "--functions <folder>",
  "PYLON_FUNCTIONS_DIR (default: functions/ beside the manifest)",
] as const;
export const DB_FLAG = [
  "--db <path or URL>",
  "PYLON_DB_PATH or DATABASE_URL (default: .pylon/app.db beside the manifest)",
] as const;
export const SCHEMA_FLAG = ["--schema <name>", "PYLON_DB_SCHEMA: the Postgres schema of our tables"] as const;
export const CONFIG_FLAG = [
  "--config <file>",
  "with --library: the `config` of createKeys or of the server, as JSON",
] as const;
export const JSON_FLAG = ["--json", "print JSON, for scripts"] as const;

export function withServerFlags(command: Command): Command {
  return command
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option("-p, --port <number>", "PYLON_PORT; 0 picks a free one (default: 4321)")
    .option("--host <address>", "PYLON_HOST (default: 127.0.0.1)")
    .option(...DB_FLAG)
    .option(...SCHEMA_FLAG);
}

export function withLocationFlags(command: Command): Command {
  return command
    .optionsGroup("Where the keys are:")
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option(...DB_FLAG)
    .option(...SCHEMA_FLAG)
    .option("--library", "the database is one of createKeys or of serve --library, with no manifest")
    .option(...CONFIG_FLAG)
    .optionsGroup("Options:");
}
