import { readdir, stat } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { loadManifest } from "../../../runtime/manifest/load.js";
import type { Settings } from "../../../runtime/settings.js";

const IMPORTABLE = /\.([cm]?[jt]sx?|json)$/;
const SKIPPED_NAME = /^(\.|node_modules$)/;
/** Ends a loop of symbolic links. */
const MAX_FOLDER_DEPTH = 8;

/**
 * A text that changes whenever the app's files do. Comparing these, unlike `fs.watch`, misses no save by rename, no
 * folder that is made later, and no edit on a container's shared volume.
 */
export async function fingerprintSources({ manifestPath, functionsDir }: Settings): Promise<string> {
  const manifest = resolve(manifestPath);
  const roots = [manifest, functionsDir ?? join(dirname(manifest), "functions"), ...(await pluginSources(manifest))];
  return (await Promise.all(roots.map((root) => fileStamps(root, 0)))).flat().join("\n");
}

/** Each local plugin's folder, or only its file where that folder holds the whole project. */
async function pluginSources(manifestFile: string): Promise<string[]> {
  // The reload reports a broken manifest.
  const loaded = await loadManifest(manifestFile).catch(() => undefined);
  return (loaded?.manifest.plugins ?? [])
    .filter(({ name }) => name.startsWith("."))
    .map(({ name }) => resolve(dirname(manifestFile), name))
    .map((file) => (manifestFile.startsWith(join(dirname(file), sep)) ? file : dirname(file)));
}

async function fileStamps(path: string, depth: number): Promise<string[]> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats || depth > MAX_FOLDER_DEPTH) return [];
  if (!stats.isDirectory()) {
    return depth === 0 || IMPORTABLE.test(path) ? [`${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}`] : [];
  }
  const names = (await readdir(path).catch(() => [])).filter((name) => !SKIPPED_NAME.test(name)).sort();
  return (await Promise.all(names.map((name) => fileStamps(join(path, name), depth + 1)))).flat();
}
