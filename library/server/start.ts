import { resolve } from "node:path";
import { pino } from "pino";
import { libraryActor } from "../../plugins/api_keys/manage/actor.js";
import { readServerConfig } from "../../plugins/api_keys/server/config.js";
import { createPortalLink } from "../../plugins/api_keys/server/portal-links.js";
import { setOwner } from "../../plugins/api_keys/server/set-owner.js";
import { readExistingCatalog } from "../../runtime/db/existing-database.js";
import { invalid } from "../../runtime/errors.js";
import { refuseUnknownNames } from "../../runtime/known-names.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import { defaultDatabasePath } from "../../runtime/settings.js";
import { validated } from "../../runtime/validation.js";
import { schemas } from "../../schema/generated/key-server.js";
import { SERVER_NAME, serveKeys } from "./http.js";
import type { KeyServer, KeyServerOptions } from "./key-server.js";
import { isHostDatabase } from "./layout.js";
import { readServerSettings, settingWarnings } from "./settings.js";
import { openServerStore } from "./store.js";

const OPTION_NAMES = ["database", "schema", "config", "env", "now", "logger", "jobs"];

function checkOptions(options: KeyServerOptions): void {
  const otherwise = ' Settings go under "env", and the rest under "config".';
  refuseUnknownNames(options, OPTION_NAMES, "createKeyServer has no option", otherwise);
  if (typeof (options.database ?? "") !== "string") throw invalid('"database" must be a path or a URL.');
}

export async function startKeyServer(options: KeyServerOptions): Promise<KeyServer> {
  checkOptions(options);
  const config = readServerConfig(options.config ?? {});
  const given = readServerSettings(options.env ?? process.env);
  const settings = { ...given, schema: options.schema ?? given.schema };
  const location = options.database ?? settings.database ?? defaultDatabasePath(resolve());
  // Its keys would outlive their users here.
  if (isHostDatabase(await readExistingCatalog({ location, schema: settings.schema }))) {
    throw invalidSetting("An app with a manifest made this database. Open it with createApp.");
  }
  const log = options.logger ?? pino({ level: settings.logLevel });
  const store = await openServerStore(config, settings, { location, log, now: options.now ?? Date.now });
  try {
    const { api, manage } = store.service;
    const fetch = serveKeys(store.service, config, settings);
    const warnings = settingWarnings(settings, config.dashboard !== false);
    for (const warning of warnings) log.warn(warning);
    if (options.jobs !== false) store.jobs.start();
    const deps = { ...manage, publicUrl: settings.publicUrl };
    return {
      fetch,
      keys: api,
      info: { name: SERVER_NAME, database: store.description, warnings: [...store.notices, ...warnings] },
      setOwner: async (request) => setOwner(deps, libraryActor(), validated(schemas.SetOwnerRequest, request)),
      removeOwner: api.removeOwner,
      createPortalLink: async (request) =>
        createPortalLink(deps, libraryActor(), validated(schemas.PortalLinkRequest, request)),
      runJobs: store.runJobs,
      close: store.close,
    };
  } catch (error) {
    await store.close();
    throw error;
  }
}
