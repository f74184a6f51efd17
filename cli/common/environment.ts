import { dirname, join, resolve } from "node:path";
import { isFileUrl, sqlitePath } from "../../runtime/db/address.js";
import { type Environment, readText } from "../../runtime/setting-values.js";
import { DEFAULT_MANIFEST_PATH } from "../../runtime/settings.js";
import { readEnvFile } from "./env-file.js";
import type { SettingFlags } from "./flags.js";

/** Strongest first: flags, the environment, `.env` in the working directory, `.env` beside the manifest. */
export async function loadEnvironment(flags: SettingFlags): Promise<Environment> {
  const stronger = { ...(await readEnvFile(resolve(".env"))), ...process.env, ...flagsToVariables(flags) };
  const manifest = readText(stronger, "PYLON_MANIFEST") ?? DEFAULT_MANIFEST_PATH;
  return { ...(await readEnvFileBesideManifest(dirname(resolve(manifest)))), ...stronger, PYLON_MANIFEST: manifest };
}

function flagsToVariables({ manifest, functions, port, host, db, schema }: SettingFlags): Environment {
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
async function readEnvFileBesideManifest(folder: string): Promise<Environment> {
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
