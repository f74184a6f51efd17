import { createKeyServer, type KeyServer } from "../../../index.js";
import { readServerSettings } from "../../../library/server/settings.js";
import { META_TABLE } from "../../../runtime/db/driver.js";
import { readExistingCatalog } from "../../../runtime/db/existing-database.js";
import { type Environment, invalidSetting } from "../../../runtime/setting-values.js";
import { locateDatabase } from "../../common/database.js";
import type { LocationFlags } from "../../common/flags.js";
import { checkLibraryFlag, readLibraryConfig } from "../../common/library-mode.js";
import { keyServerBanner } from "./banner.js";
import { serveUntilStopped } from "./run.js";

/** Runs the keys-only server until a signal stops it. It also refuses --config without --library. */
export async function serveLibrary(flags: LocationFlags): Promise<void> {
  const config = await readLibraryConfig(flags);
  if (flags.manifest !== undefined || flags.functions !== undefined) {
    throw invalidSetting("--library has no manifest and no functions. Give its options with --config.");
  }
  async function start(env: Environment): Promise<KeyServer> {
    const settings = readServerSettings(env);
    const location = locateDatabase(settings);
    const catalog = await readExistingCatalog({ location, schema: settings.schema });
    if (catalog.tables.has(META_TABLE)) checkLibraryFlag(location, catalog, flags);
    return createKeyServer({ env, config, database: settings.database ?? location });
  }
  await serveUntilStopped(flags, { overrides: { PYLON_DEV_MODE: "" }, start, banner: keyServerBanner });
}
