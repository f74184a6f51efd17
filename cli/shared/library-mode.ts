import { SESSIONS_TABLE } from "../../runtime/auth/sessions.js";
import type { Catalog } from "../../runtime/db/structure/catalog.js";
import { parseJsonDocument } from "../../runtime/manifest/json-document.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import { readTextFile } from "../../runtime/text-file.js";
import { validated } from "../../runtime/validation.js";
import { type KeysConfig, schemas } from "../../schema/generated/keys-config.js";
import { describeDatabase } from "./database.js";
import type { KeysFlags } from "./flags.js";

const LARGEST_CONFIG_BYTES = 1024 * 1024;

export async function readLibraryConfig({ config: file, library }: KeysFlags): Promise<KeysConfig> {
  if (file === undefined) return {};
  if (!library) throw invalidSetting("--config goes with --library. An app's is in its manifest.");
  const text = await readTextFile(file, { maxBytes: LARGEST_CONFIG_BYTES, errorCode: "INVALID_SETTING" });
  if (text === undefined) throw invalidSetting(`There is no file at ${file}. Check --config.`);
  return validated(schemas.KeysConfig, parseJsonDocument(text, file).value);
}

/** The two kinds find a key's owner in different ways, so one opened as the other would misjudge its keys. */
export function refuseOtherKind(location: string, { tables }: Catalog, { library = false }: KeysFlags): void {
  if (tables.has(SESSIONS_TABLE) !== library) return;
  const name = describeDatabase(location);
  throw library
    ? invalidSetting(`An app with a manifest made ${name}. Leave out --library, and name the manifest with --manifest.`)
    : invalidSetting(`createKeys made ${name}, so it has no manifest. Add --library.`);
}
