import { isHostDatabase, isServerDatabase } from "../../library/server/layout.js";
import { type KeyServerConfig, readServerConfig } from "../../plugins/api_keys/server/config.js";
import type { Catalog } from "../../runtime/db/structure/catalog.js";
import { parseJsonDocument } from "../../runtime/manifest/json-document.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import { readTextFile } from "../../runtime/text-file.js";
import { describeDatabase } from "./database.js";
import type { LocationFlags } from "./flags.js";

const MAX_CONFIG_BYTES = 1024 * 1024;

/** Reads the file that --config names: the options that the app gives `createKeys`, or those of the server. */
export async function readLibraryConfig({ config: file, library }: LocationFlags): Promise<KeyServerConfig> {
  if (file === undefined) return {};
  if (!library) throw invalidSetting("--config goes with --library. An app's is in its manifest.");
  const text = await readTextFile(file, { maxBytes: MAX_CONFIG_BYTES, errorCode: "INVALID_SETTING" });
  if (text === undefined) throw invalidSetting(`There is no file at ${file}. Check --config.`);
  return readServerConfig(parseJsonDocument(text, file).value);
}

/**
 * Refuses --library for an app's database, and its absence for any other. The two find a key's owner
 * in different ways, so one opened as the other would misjudge its keys.
 */
export function checkLibraryFlag(location: string, catalog: Catalog, { library = false }: LocationFlags): void {
  if (isHostDatabase(catalog) !== library) return;
  const name = describeDatabase(location);
  const maker = isServerDatabase(catalog) ? "serve --library" : "createKeys";
  throw library
    ? invalidSetting(`An app with a manifest made ${name}. Leave out --library, and name the manifest with --manifest.`)
    : invalidSetting(`${maker} made ${name}, so it has no manifest. Add --library.`);
}
