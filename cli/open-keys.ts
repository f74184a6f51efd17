import { userInfo } from "node:os";
import { type Logger, pino } from "pino";
import { createApp, createKeys, type Keys } from "../index.js";
import type { KeyOperations } from "../plugins/api_keys/api.js";
import { keyTableName } from "../plugins/api_keys/storage.js";
import { DORMANCY_FACT, parseDormancyFact } from "../plugins/api_keys/upkeep/dormancy.js";
import { SESSIONS_TABLE } from "../runtime/auth/sessions.js";
import { IN_MEMORY } from "../runtime/db/driver.js";
import { META_TABLE } from "../runtime/db/migrate.js";
import { type Survey, surveyDatabase } from "../runtime/db/survey.js";
import { parseJsonDocument } from "../runtime/manifest/json-document.js";
import { invalidSetting } from "../runtime/setting-values.js";
import { readSettings, type Settings } from "../runtime/settings.js";
import { readTextFile } from "../runtime/text-file.js";
import { validated } from "../runtime/validation.js";
import { type KeysConfig, schemas } from "../schema/generated/keys-config.js";
import { describeDatabase, locateDatabase, NoDatabase } from "./database.js";
import { gatherEnvironment } from "./environment.js";
import type { KeysFlags } from "./keys-flags.js";
import { note } from "./output.js";

const LARGEST_CONFIG_BYTES = 1024 * 1024;

export interface OpenedKeys {
  /** The operations, with this command named as the actor of their events. */
  keys: KeyOperations;
  /** The operator's whole API. What is written through it names no actor. */
  operator: Keys;
}

interface OpenOptions {
  /** What to do where a library's database is absent. An app's is always refused: a new one has no user to own a key. */
  newLibrary?: "refuse" | "make" | "pretend";
}

interface Store {
  keys: Keys;
  close(): Promise<void>;
}

/** Opens the keys that the flags name, runs `work`, and closes them whatever happens. No background job runs. */
export async function withKeys<Result>(
  flags: KeysFlags,
  work: (opened: OpenedKeys) => Promise<Result>,
  { newLibrary = "refuse" }: OpenOptions = {},
): Promise<Result> {
  if (flags.config && !flags.library)
    throw invalidSetting("--config goes with --library. An app's is in its manifest.");
  const env = await gatherEnvironment(flags);
  const settings = readSettings(env);
  if (flags.library && !settings.database) {
    throw invalidSetting("--library needs a database. Name it with --db, PYLON_DB_PATH or DATABASE_URL.");
  }
  const location = locateDatabase(settings);
  const survey = await surveyDatabase(location);
  const exists = survey.tables.has(META_TABLE);
  if (exists) refuseOtherKind(location, survey, flags);
  else if (!flags.library || newLibrary === "refuse") throw new NoDatabase(location);
  // A mistyped path would otherwise pass for success.
  else note(`warning: There are no keys in ${describeDatabase(location)} yet. Check that your app opens the same one.`);
  const database = !exists && newLibrary === "pretend" ? IN_MEMORY : location;

  // Functions and webhooks look in process.env.
  Object.assign(process.env, env);
  // Standard output is for the command's result.
  const logger = pino({ level: env.PYLON_LOG_LEVEL ? settings.logLevel : "error" }, process.stderr);
  const store = flags.library
    ? await openLibrary({ ...settings, database }, await libraryConfig(flags.config, survey), logger)
    : await createApp({ env, jobs: false, logger });
  try {
    return await work({ keys: store.keys.as({ id: actorId() }), operator: store.keys });
  } finally {
    await store.close();
  }
}

/** The two kinds find a key's owner in different ways, so opening one as the other would rewrite its routines. */
function refuseOtherKind(location: string, { tables }: Survey, { library = false }: KeysFlags): void {
  if (tables.has(SESSIONS_TABLE) !== library) return;
  const name = describeDatabase(location);
  throw library
    ? invalidSetting(`An app with a manifest made ${name}. Leave out --library, and name the manifest with --manifest.`)
    : invalidSetting(`createKeys made ${name}, so it has no manifest. Add --library.`);
}

async function openLibrary(settings: Settings, config: KeysConfig, logger: Logger): Promise<Store> {
  const database = locateDatabase(settings);
  const keys = await createKeys({ database, config, secret: settings.secret, jobs: false, logger });
  return { keys, close: () => keys.close() };
}

async function libraryConfig(file: string | undefined, { tables, facts }: Survey): Promise<KeysConfig> {
  const config = file === undefined ? {} : await readConfig(file);
  if (!tables.has(META_TABLE)) return config;
  if (!tables.has(keyTableName(config))) {
    throw invalidSetting(`The database has no table ${keyTableName(config)}. Give its "entity" in a --config file.`);
  }
  // Opening with another dormancy rule than the app's would start every key's warning period anew.
  const { days } = parseDormancyFact(facts.get(DORMANCY_FACT));
  return { ...config, revoke_dormant_after_days: days ?? undefined };
}

async function readConfig(file: string): Promise<KeysConfig> {
  const text = await readTextFile(file, { maxBytes: LARGEST_CONFIG_BYTES, errorCode: "INVALID_SETTING" });
  if (text === undefined) throw invalidSetting(`There is no file at ${file}. Check --config.`);
  return validated(schemas.KeysConfig, parseJsonDocument(text, file).value);
}

/** Who the events of this command name. */
export function actorId(): string {
  try {
    return `cli:${userInfo().username}`;
  } catch {
    // A container's user often has no name.
    return "cli";
  }
}
