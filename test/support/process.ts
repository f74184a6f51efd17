import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { createActors } from "./actors.js";
import { ADMIN_TOKEN, SECRET } from "./client.js";
import { createDatabase } from "./database.js";
import { createFolder } from "./folder.js";
import { manifest as usualManifest } from "./manifest.js";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Flags under which Node loads the same files with less work. A short run never repays the optimizing compiler. */
export const QUICK_START = ["--no-opt", "--require", pathOf("sync-modules.cjs")];

/** Node's arguments for the built command. `system/package.test.ts` runs it with no flag. */
export const COMMAND = [...QUICK_START, "--preserve-symlinks", pathOf("../../dist/cli/main.js")];

/** The same for a shell, with Node first. */
export const COMMAND_LINE = [process.execPath, ...COMMAND]
  .map((word) => `'${word.replaceAll("'", "'\\''")}'`)
  .join(" ");

/**
 * Starts the built command on a free loopback port, and ends it when the test ends. `manifest` is an object or a
 * path; `args` follow the command; `files` are put in its working folder. The result is an anonymous client with the steps of `createActors`,
 * and `url`, `folder`, `database`, `output()` and `stop(signal)`.
 */
export async function startProcess(options = {}) {
  const { manifest = usualManifest(), command = "serve", args = [], files = {}, env = {} } = options;
  const database = options.database ?? (await createDatabase());
  const isPath = typeof manifest === "string";
  const folder = createFolder(isPath ? files : { "pylon.manifest.json": manifest, ...files });
  const child = spawn(process.execPath, [...COMMAND, command, ...args, "--port", "0"], {
    cwd: folder,
    stdio: ["ignore", "pipe", "pipe"],
    env: {
      PATH: process.env.PATH,
      PYLON_ADMIN_TOKEN: ADMIN_TOKEN,
      PYLON_SECRET: SECRET,
      PYLON_MANIFEST: isPath ? manifest : undefined,
      ...database.env,
      ...env,
    },
  });
  const closed = once(child, "close");

  /** Gives the exit code, or null when the signal ended the process. */
  async function stop(signal = "SIGTERM") {
    child.kill(signal);
    return (await closed)[0];
  }
  onTestFinished(() => stop("SIGKILL"));

  let output = "";
  const url = await new Promise((resolve, reject) => {
    let found;
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (chunk) => {
        output += chunk;
        found ??= output.match(/http:\/\/(?:127\.0\.0\.1|localhost):[1-9]\d*(?=\D)/);
        if (found) resolve(found[0]);
      });
    }
    closed.then(([code]) => reject(new Error(`The command ended with code ${code}:\n${output}`)), reject);
  });

  return { ...createActors((request) => fetch(request), url), url, folder, database, output: () => output, stop };
}
