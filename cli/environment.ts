import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { IN_MEMORY } from "../runtime/db/driver.js";
import { type Environment, readText } from "../runtime/setting-values.js";
import { DEFAULT_MANIFEST_PATH } from "../runtime/settings.js";
import { readEnvFile } from "./env-file.js";

export interface SettingFlags {
  manifest?: string;
  functions?: string;
  port?: string;
  host?: string;
  db?: string;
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

export function withSettingFlags(command: Command): Command {
  return command
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option("-p, --port <number>", "PYLON_PORT; 0 picks a free one (default: 4321)")
    .option("--host <address>", "PYLON_HOST (default: 127.0.0.1)")
    .option(...DB_FLAG);
}

/** Strongest first: flags, the environment, `.env` in the working directory, `.env` beside the manifest. */
export async function gatherEnvironment(flags: SettingFlags): Promise<Environment> {
  const near = { ...(await readEnvFile(resolve(".env"))), ...process.env, ...variablesOf(flags) };
  const manifest = readText(near, "PYLON_MANIFEST") ?? DEFAULT_MANIFEST_PATH;
  return { ...(await readEnvFileIn(dirname(resolve(manifest)))), ...near, PYLON_MANIFEST: manifest };
}

function variablesOf({ manifest, functions, port, host, db }: SettingFlags): Environment {
  const variables: Environment = {
    PYLON_MANIFEST: manifest,
    PYLON_FUNCTIONS_DIR: functions,
    PYLON_PORT: port,
    PYLON_HOST: host,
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
  for (const name of ["PYLON_DB_PATH", "PYLON_FUNCTIONS_DIR"]) {
    const path = readText(variables, name);
    if (path !== undefined && path !== IN_MEMORY && !path.includes("://")) variables[name] = resolve(folder, path);
  }
  return variables;
}
