import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import { PylonError } from "../../errors.js";
import { BUN_SQLITE, BunHandle, ON_BUN } from "./bun.js";
import type { HandleClass } from "./handle.js";
import { librariesIfOpen, refuseOtherCopies, refuseOtherLibraries, trackHandles } from "./other-copies.js";

const PACKAGE = "better-sqlite3";
const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/]better-sqlite3(?=[\\/])/;
const NODE_MODULES = /[\\/]node_modules[\\/]/g;
/** From this major version on, every release has a SQLite with `->>` and RETURNING. */
const OLDEST_MAJOR = 8;

interface Copy {
  /** The package's folder. Ours has none when it is bundled. */
  folder: string;
  Sqlite: HandleClass;
}

export interface SqliteLibrary {
  Sqlite: HandleClass;
  /** What another thread requires to get this same copy. Nothing if that is not certain. */
  specifier: string | undefined;
}

/** Kept, since two stores on one file must not choose differently. */
let chosen: Promise<Copy> | undefined;

/**
 * The constructor to open `path` with. POSIX locks belong to the process, so two copies of SQLite in one do not see
 * each other's, and lose writes. This shares the app's better-sqlite3, or on Bun the built-in SQLite, and refuses a file
 * that another copy may hold.
 */
export async function loadSqlite(path: string): Promise<SqliteLibrary> {
  if (ON_BUN) {
    await refuseOtherCopies(path, BUN_SQLITE);
    return { Sqlite: trackHandles(BunHandle, BUN_SQLITE), specifier: BUN_SQLITE };
  }
  const libraries = librariesIfOpen(path);
  if (libraries) await refuseOtherLibraries(path, libraries);
  chosen ??= chooseCopy(libraries ?? []).catch((error: unknown) => {
    chosen = undefined;
    throw error;
  });
  const { folder, Sqlite } = await chosen;
  await refuseOtherCopies(path, folder);
  // Looked up, not loaded: in a bundle, loading the folder could bring in a second copy.
  const loader = requireFrom(process.execPath);
  const isFromFolder = attempt(() => loader.cache[loader.resolve(folder)]?.exports) === Sqlite;
  return { Sqlite: trackHandles(Sqlite, folder), specifier: isFromFolder ? folder : undefined };
}

async function chooseCopy(libraries: string[]): Promise<Copy> {
  // A CommonJS bundle has no `import.meta`, and is as a rule the entry script.
  const ownFile = attempt(() => fileURLToPath(import.meta.url)) ?? entryScript();
  const ownFolder = ownFile && folderFrom(ownFile);
  for (const folder of appFolders(ownFile, libraries)) {
    const major = majorVersion(folder);
    if (major === undefined || major < OLDEST_MAJOR || crashesHere(major)) continue;
    // A bundle may carry its own addon, which the app then uses in place of the folder's.
    const Sqlite =
      folder === ownFolder
        ? await loadOwn(folder).catch(() => undefined)
        : attempt(() => withAddon(requireFrom(process.execPath)(folder)));
    if (Sqlite) return { folder, Sqlite };
  }
  return { folder: ownFolder ?? "", Sqlite: await loadOwn(ownFolder) };
}

/** The copies that the app uses or may come to use, likeliest first. Never the working folder's: it may be anyone's. */
function appFolders(ownFile: string | undefined, libraries: string[]): Set<string> {
  const projects = ownFile ? [...ownFile.matchAll(NODE_MODULES)].map(({ index }) => ownFile.slice(0, index)) : [];
  const origins = [entryScript(), ...projects.map((project) => join(project, "package.json"))];
  const installed = origins.flatMap((origin) => (origin && folderFrom(origin)) ?? []);
  const files = [...libraries, ...Object.keys(requireFrom(process.execPath).cache)];
  const loaded = files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []);
  return new Set([...installed.filter((folder) => loaded.includes(folder)), ...loaded, ...installed]);
}

function entryScript(): string | undefined {
  const script = process.argv[1];
  // After `node -e`, this is a mere argument.
  const evaluates = process.execArgv.some((flag) => /^(-e|-p|-pe|--eval|--print)(=|$)/.test(flag));
  if (!script || evaluates || !isAbsolute(script)) return undefined;
  const file = attempt(() => requireFrom(script).resolve(script));
  // An installed command, ours included, resolves its own dependencies and not the app's.
  return file?.search(NODE_MODULES) === -1 ? file : undefined;
}

async function loadOwn(folder: string | undefined): Promise<HandleClass> {
  const major = folder ? majorVersion(folder) : undefined;
  if (major !== undefined && crashesHere(major)) {
    throw new PylonError("DATABASE_UNAVAILABLE", `${PACKAGE} ${major} does not run on Node ${process.versions.node}.`, {
      hint: `Add ${PACKAGE}@12 to your app's dependencies, or use Node 22.14 or later.`,
    });
  }
  try {
    // Spelled out, so that bundlers trace it.
    return withAddon((await import("better-sqlite3")).default);
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).split("\n")[0];
    throw new PylonError("DATABASE_UNAVAILABLE", `Cannot load ${PACKAGE}: ${reason}`, {
      hint: `Let its install script run, then build it for this Node with: npm rebuild ${PACKAGE}`,
      cause,
    });
  }
}

/** The addon loads with the first connection, so only that shows whether it was built for this Node. */
function withAddon(Sqlite: HandleClass): HandleClass {
  new Sqlite(":memory:").close();
  return Sqlite;
}

/** 13 needs Node-API 10, and without it ends the process instead of throwing. */
function crashesHere(major: number): boolean {
  return major >= 13 && Number(process.versions.napi) < 10;
}

/** Undefined for another package that is installed under this name. */
function majorVersion(folder: string): number | undefined {
  return attempt(() => {
    const manifest: { name: string; version: string } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return manifest.name === PACKAGE ? Number.parseInt(manifest.version, 10) : undefined;
  });
}

function folderFrom(origin: string): string | undefined {
  return attempt(() => dirname(requireFrom(origin).resolve(`${PACKAGE}/package.json`)));
}

function requireFrom(origin: string): NodeJS.Require {
  // Bundlers rewrite an imported `createRequire`.
  return process.getBuiltinModule("node:module").createRequire(origin);
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
