import { userInfo } from "node:os";
import { type Logger, pino } from "pino";
import { createApp, createKeys, type Keys } from "../../index.js";
import { isServerDatabase } from "../../library/server/layout.js";
import { openServerStore } from "../../library/server/store.js";
import type { KeyOperations } from "../../plugins/api_keys/service/api.js";
import { storedDormancy } from "../../plugins/api_keys/store/dormancy.js";
import { keyTableName } from "../../plugins/api_keys/store/names.js";
import { IN_MEMORY, META_TABLE } from "../../runtime/db/driver.js";
import { readExistingCatalog } from "../../runtime/db/existing-database.js";
import type { Catalog } from "../../runtime/db/structure/catalog.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import { readSettings, type Settings } from "../../runtime/settings.js";
import type { KeysConfig } from "../../schema/generated/keys-config.js";
import { describeDatabase, locateDatabase, MissingDatabaseError } from "./database.js";
import { loadEnvironment } from "./environment.js";
import type { LocationFlags } from "./flags.js";
import { checkLibraryFlag, readLibraryConfig } from "./library-mode.js";
import { printNote } from "./output.js";

export interface OpenedKeys {
  /** The operations, with this command named as the actor of their events. */
  keys: KeyOperations;
  /** Adds the likes of `find` and `import`. What is written through it names no actor. */
  fullApi: Keys;
}

const NO_CONFIG =
  "warning: Without --config, any scope exists and none needs a role. If the server has a config file, give it here too.";

interface OpenOptions {
  /** For a missing database, with --library. An app's is always refused: a new one has no user to own a key. */
  ifMissing?: "refuse" | "create" | "useMemory";
  /** The command's answer depends on the scopes and roles in the config. */
  judgesScopes?: boolean;
}

interface Connection {
  keys: Keys;
  close(): Promise<void>;
}

/** Opens the keys that the flags name, runs `work`, and closes them whatever happens. No background job runs. */
export async function withKeys<Result>(
  flags: LocationFlags,
  work: (opened: OpenedKeys) => Promise<Result>,
  { ifMissing = "refuse", judgesScopes = false }: OpenOptions = {},
): Promise<Result> {
  const { portal: _, ...config } = await readLibraryConfig(flags);
  const env = await loadEnvironment(flags);
  const settings = readSettings(env);
  const location = locateDatabase(settings);
  const survey = await readExistingCatalog({ location, schema: settings.schema });
  // Only the server has a usual place for its database.
  if (flags.library && !settings.database && !isServerDatabase(survey)) {
    throw invalidSetting("--library needs a database. Name it with --db, PYLON_DB_PATH or DATABASE_URL.");
  }
  const exists = survey.tables.has(META_TABLE);
  if (exists) {
    checkLibraryFlag(location, survey, flags);
    if (judgesScopes && flags.library && flags.config === undefined && isServerDatabase(survey)) printNote(NO_CONFIG);
  } else {
    if (!flags.library || ifMissing === "refuse") throw new MissingDatabaseError(location);
    // A mistyped path would otherwise pass for success.
    printNote(
      `warning: There are no keys in ${describeDatabase(location)} yet. Check that your app opens the same one.`,
    );
  }
  const target =
    !exists && ifMissing === "useMemory" ? { database: IN_MEMORY, schema: undefined } : { database: location };

  // Functions and webhooks look in process.env.
  Object.assign(process.env, env);
  // Standard output is for the command's result.
  const logger = pino({ level: env.PYLON_LOG_LEVEL ? settings.logLevel : "error" }, process.stderr);
  const open = isServerDatabase(survey) ? openServer : openLibrary;
  const connection = flags.library
    ? await open({ ...settings, ...target }, withStoredDormancy(config, survey), logger)
    : await createApp({ env, jobs: false, logger });
  try {
    return await work({ keys: connection.keys.as({ id: actorId() }), fullApi: connection.keys });
  } finally {
    await connection.close();
  }
}

async function openLibrary(settings: Settings, config: KeysConfig, logger: Logger): Promise<Connection> {
  const database = locateDatabase(settings);
  const keys = await createKeys({
    database,
    schema: settings.schema,
    config,
    secret: settings.secret,
    jobs: false,
    logger,
  });
  return { keys, close: () => keys.close() };
}

async function openServer(settings: Settings, config: KeysConfig, log: Logger): Promise<Connection> {
  const { service, close } = await openServerStore(config, settings, {
    location: locateDatabase(settings),
    log,
    now: Date.now,
  });
  return { keys: service.api, close };
}

function withStoredDormancy(config: KeysConfig, survey: Catalog): KeysConfig {
  if (!survey.tables.has(META_TABLE)) return config;
  if (!survey.tables.has(keyTableName(config))) {
    throw invalidSetting(`The database has no table ${keyTableName(config)}. Give its "entity" in a --config file.`);
  }
  // The database remembers the app's value. Another would restart the warning period of every dormant key.
  return { ...config, revoke_dormant_after_days: storedDormancy(survey.facts, config).days ?? undefined };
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
