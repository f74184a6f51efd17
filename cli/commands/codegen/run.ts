import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { invalidSetting } from "../../../runtime/setting-values.js";
import { DEFAULT_MANIFEST_PATH, readSettings } from "../../../runtime/settings.js";
import { loadEnvironment } from "../../common/environment.js";
import type { SettingFlags } from "../../common/flags.js";
import { inspectApp } from "./inspect-app.js";
import { renderTypes } from "./render-types.js";
import { replaceFiles } from "./replace-files.js";
import { runAppFile } from "./run-app-file.js";

const TYPES_FILE = "pylon.types.d.ts";
const IMPORTS_SDK = /from\s*["'](@pylonsync|pylon-api-keys)\/sdk["']/;

/** Writes the manifest that an app.ts makes, and the app's types. Nothing is written unless the app can start. */
export async function codegen(appFile: string | undefined, flags: SettingFlags): Promise<void> {
  const workingDirectory = process.cwd();
  let env = await loadEnvironment(flags);
  if (appFile !== undefined && flags.manifest === undefined && env.PYLON_MANIFEST === DEFAULT_MANIFEST_PATH) {
    env = await loadEnvironment({ ...flags, manifest: join(dirname(appFile), DEFAULT_MANIFEST_PATH) });
  }
  const { manifestPath, functionsDir } = readSettings(env);
  const manifestFile = resolve(manifestPath);
  const folder = dirname(manifestFile);
  const functions = functionsDir && resolve(functionsDir);
  const source = appFile === undefined ? findAppFile(folder) : resolve(appFile);
  if (!existsSync(folder)) throw invalidSetting(`There is no folder ${folder}. Make it, or check the path.`);

  Object.assign(process.env, env);
  const builtManifest = source === undefined ? undefined : await runAppFile(source);
  // The paths in a manifest that is not yet a file count from the working directory.
  process.chdir(folder);
  const summary = await inspectApp({ manifest: builtManifest ?? manifestFile, functions, env });

  const files = new Map<string, string>();
  if (builtManifest) files.set(manifestFile, `${JSON.stringify(builtManifest, null, 2)}\n`);
  files.set(join(folder, TYPES_FILE), renderTypes(summary));
  replaceFiles(files);

  for (const warning of summary.warnings) console.error(`warning: ${warning}`);
  const relativePath = (path: string): string => relative(workingDirectory, path);
  console.log(
    `Wrote ${[...files.keys()].map(relativePath).join(" and ")} from ${relativePath(source ?? manifestFile)}.`,
  );
}

/** Many projects call their server app.ts. That one must not be run unasked. */
function findAppFile(folder: string): string | undefined {
  const file = join(folder, "app.ts");
  return existsSync(file) && IMPORTS_SDK.test(readFileSync(file, "utf8")) ? file : undefined;
}
