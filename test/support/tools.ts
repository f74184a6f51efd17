import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";

const OTHER_NAMES = { chromium: ["chromium-browser", "google-chrome"] };

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Skips the test, except in CI, where a skip would hide that nothing was tested. */
export function missingTool(message, context, env = process.env) {
  if (env.CI === "true") throw new Error(message);
  return context.skip(message);
}

/**
 * The path of a program that a test needs: the one in `TEST_<NAME>_PATH`, or else on PATH or in /usr/sbin.
 *
 * @example
 * test("behind nginx", async (context) => { const nginx = requireTool("nginx", context); });
 */
export function requireTool(name, context, env = process.env) {
  const setting = `TEST_${name.toUpperCase()}_PATH`;
  if (env[setting]) {
    if (isExecutable(env[setting])) return env[setting];
    throw new Error(`${setting} is ${env[setting]}, which cannot be run. Correct it or unset it.`);
  }
  const folders = [...(env.PATH ?? "").split(delimiter).filter(Boolean), "/usr/sbin"];
  const names = [name, ...(OTHER_NAMES[name] ?? [])];
  const found = names.flatMap((each) => folders.map((folder) => join(folder, each))).find(isExecutable);
  if (found) return found;
  return missingTool(`${name} is not installed. Install it, or set ${setting}.`, context, env);
}
