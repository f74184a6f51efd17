import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { isFileUrl, sqlitePath } from "../../runtime/db/address.js";
import { type Environment, readText } from "../../runtime/setting-values.js";
import { DEFAULT_MANIFEST_PATH } from "../../runtime/settings.js";
import { readEnvFile } from "./env-file.js";

export interface SettingFlags {
  manifest?: string;
  functions?: string;
  port?: string;
  host?: string;
  db?: string;
  schema?: string;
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

export function withSettingFlags(command: Command): Command {
  return command
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option("-p, --port <number>", "PYLON_PORT; 0 picks a free one (default: 4321)")
    .option("--host <address>", "PYLON_HOST (default: 127.0.0.1)")
    .option(...DB_FLAG)
    .option(...SCHEMA_FLAG);
}

/** Strongest first: flags, the environment, `.env` in the working directory, `.env` beside the manifest. */
export async function gatherEnvironment(flags: SettingFlags): Promise<Environment> {
  const near = { ...(await readEnvFile(resolve(".env"))), ...process.env, ...variablesOf(flags) };
  const manifest = readText(near, "PYLON_MANIFEST") ?? DEFAULT_MANIFEST_PATH;
  return { ...(await readEnvFileIn(dirname(resolve(manifest)))), ...near, PYLON_MANIFEST: manifest };
}

function variablesOf({ manifest, functions, port, host, db, schema }: SettingFlags): Environment {
  const variables: Environment = {
    PYLON_MANIFEST: manifest,
    PYLON_FUNCTIONS_DIR: functions,
    PYLON_PORT: port,
    PYLON_HOST: host,
    PYLON_DB_SCHEMA: schema,
  };
  if (db) {
    // The flag replaces whichever of the two is set elsewhere.
    const isUrl = db.includes("://");
    variables.DATABASE_URL = isUrl ? db : "";
    variables.PYLON_DB_PATH = isUrl ? "" : db;
  }
  return Object.fromEntries(Object.entries(variables).filter(([, value]) => value !== undefined));
}

/** Its paths count from its own folder, so that the app finds the same database wherever it is started from. */
async function readEnvFileIn(folder: string): Promise<Environment> {
  const variables = await readEnvFile(join(folder, ".env"));
  const functions = readText(variables, "PYLON_FUNCTIONS_DIR");
  if (functions !== undefined) variables.PYLON_FUNCTIONS_DIR = resolve(folder, functions);
  const path = readText(variables, "PYLON_DB_PATH");
  if (path !== undefined && (isFileUrl(path) || !path.includes("://")))
    variables.PYLON_DB_PATH = sqlitePath(path, folder).path;
  const url = readText(variables, "DATABASE_URL");
  if (url !== undefined && isFileUrl(url))
    variables.DATABASE_URL = `file:${encodeURIComponent(sqlitePath(url, folder).path)}`;
  return variables;
}
