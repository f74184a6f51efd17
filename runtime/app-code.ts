import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

/** What the app's own files get when they import one of these names. */
export interface Aliases {
  /** Our own subpaths, so that app code shares the running copy and needs no install of its own. */
  always: Record<string, unknown>;
  /** Stand-ins, for packages that are not installed. */
  unlessInstalled: Record<string, unknown>;
}

export type ImportFile = (path: string) => Promise<Record<string, unknown>>;

function isInstalled(specifier: string, directory: string): boolean {
  const { resolve } = createRequire(join(directory, "app.js"));
  // Where there is no node_modules, Bun downloads whatever it is asked to resolve.
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1);
  if (process.versions.bun && !resolve.paths(specifier)?.some((path) => existsSync(join(path, ...name)))) return false;
  try {
    resolve(specifier);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND";
  }
}

/** Imports the TypeScript or JavaScript of the app in `directory`, afresh for each importer. */
export function createImporter(directory: string, aliases: Aliases): ImportFile {
  const standIns = Object.entries(aliases.unlessInstalled).filter(([name]) => !isInstalled(name, directory));
  const virtualModules = { ...Object.fromEntries(standIns), ...aliases.always };
  return async (path) => {
    const { createJiti } = await import("jiti");
    // Compiled files are not cached on disk, where another user of the machine could replace them.
    const options = { virtualModules, moduleCache: false, fsCache: false, interopDefault: false };
    // On Bun, jiti would leave the file to Bun's own loader, which knows none of these names.
    return createJiti(join(directory, "app.js"), { ...options, tryNative: false }).import(path);
  };
}
