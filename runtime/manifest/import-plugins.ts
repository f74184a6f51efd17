import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { ImportFile } from "../app-code.js";
import { PylonError } from "../errors.js";
import type { Plugin } from "../plugin.js";
import { redact } from "../redact.js";
import type { LoadedManifest } from "./load.js";
import { pluginProblem, withPartsCheck } from "./plugin-shape.js";
import { ALWAYS_ON } from "./plugins.js";

const RELATIVE_PATH = /^\.\.?\//;
const PACKAGE_PATH = /^((?:@\w[\w.-]*\/)?\w[\w.-]*)(?:\/\w[\w.-]*)*$/;
const PLUGIN_KEYWORD = "pylon-keys-plugin";

/** The package.json that an import of `name` from `directory` would find. */
function findPackageFile(name: string, directory: string): string | undefined {
  const file = join(directory, "node_modules", name, "package.json");
  if (existsSync(file)) return file;
  return dirname(directory) === directory ? undefined : findPackageFile(name, dirname(directory));
}

async function hasPluginKeyword(packageFile: string): Promise<boolean> {
  const { keywords } = JSON.parse(await readFile(packageFile, "utf8")) as { keywords?: unknown };
  return Array.isArray(keywords) && keywords.includes(PLUGIN_KEYWORD);
}

/** The plugins that the manifest names by path or package, by those names. Other unknown names are left out. */
export async function importPlugins(
  loaded: LoadedManifest,
  known: readonly Plugin[],
  importFile: ImportFile,
): Promise<Map<string, Plugin>> {
  const builtIn = new Set([ALWAYS_ON, ...known.map(({ name }) => name)]);
  const imported = new Map<string, Plugin>();
  for (const [position, { name }] of (loaded.manifest.plugins ?? []).entries()) {
    if (builtIn.has(name) || imported.has(name)) continue;
    const refuse = (message: string, cause?: unknown): PylonError =>
      new PylonError("INVALID_PLUGIN", loaded.error(["plugins", position, "name"], message).message, { cause });
    const unloadable = (cause: unknown): never => {
      const [reason = ""] = String(cause instanceof Error ? cause.message : cause).split("\nRequire stack:");
      throw refuse(`The plugin "${name}" could not be loaded: ${redact(reason)}`, cause);
    };

    const isPath = RELATIVE_PATH.test(name);
    if (!isPath) {
      const packageName = PACKAGE_PATH.exec(name)?.[1];
      const packageFile = packageName && findPackageFile(packageName, loaded.directory);
      if (!packageFile) continue;
      // Importing runs code, and Pylon's plugins share names such as `stripe` with unrelated packages.
      if (!(await hasPluginKeyword(packageFile).catch(unloadable))) {
        throw loaded.error(
          ["plugins", position, "name"],
          `This host has no plugin "${name}". The installed package of that name was not loaded, since its "keywords" lack "${PLUGIN_KEYWORD}". Remove the entry once you know that it guards nothing.`,
        );
      }
    }
    const module = await importFile(isPath ? resolve(loaded.directory, name) : name).catch(unloadable);
    const problem = pluginProblem(module?.default);
    if (problem) throw refuse(`The default export of "${name}" is not a plugin: ${problem}`);
    const plugin = module.default as Plugin;
    if (builtIn.has(plugin.name) || [...imported.values()].some((other) => other.name === plugin.name)) {
      throw refuse(`"${name}" calls itself "${plugin.name}", as another plugin does. Give it a name of its own.`);
    }
    imported.set(name, withPartsCheck(plugin));
  }
  return imported;
}
