import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { expect, inject, onTestFailed, onTestFinished } from "vitest";
import { freePort } from "../../bench/support/ports.js";

const ROOT = join(import.meta.dirname, "../..");
const SQLITE = "node_modules/better-sqlite3";
const ADDON = `${SQLITE}/build/Release/better_sqlite3.node`;
/** What running an example in place leaves there. */
const LEFT_BY_A_RUN = /^(node_modules|dist|data|\.next|\.env|app\.db.*)$/;

/** None of Vitest's settings, and none of a developer's own that an example would read. */
const WITHHELD =
  /^(NODE_ENV$|TEST$|VITEST|APP_URL$|HOST$|PROXY_HOPS$|DATA|PYLON_|BETTER_AUTH_|npm_config_local_prefix$)/;
const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !WITHHELD.test(name))),
  NEXT_TELEMETRY_DISABLED: "1",
  BETTER_AUTH_TELEMETRY: "0",
  NO_COLOR: "1",
};

const sqliteVersionIn = (folder) => JSON.parse(readFileSync(join(folder, SQLITE, "package.json"), "utf8")).version;

/** Runs npm in a project. `settings` are for the commands that end by themselves. */
export function commandsIn(folder, settings = {}) {
  async function npm(...words) {
    const options = { cwd: folder, env: { ...ENV, ...settings } };
    const { stdout, stderr } = await promisify(execFile)("npm", words, options).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    });
    return stdout + stderr;
  }

  /** Runs a script that serves, until the test ends. */
  async function serve(script, env = {}) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    // In a group of its own, since npm does not pass a kill on to the server.
    const options = { cwd: folder, env: { ...ENV, PORT: String(port), APP_URL: url, ...env }, detached: true };
    const child = spawn("npm", ["run", script], options);
    const closed = once(child, "close");
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
    onTestFailed(() => console.log(output));
    onTestFinished(async () => {
      if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
      await closed;
    });
    const answers = () =>
      fetch(`${url}/logo.svg`).then(
        ({ ok }) => ok,
        () => false,
      );
    await expect.poll(async () => child.exitCode !== null || answers()).toBe(true);
    expect(child.exitCode).toBeNull();
    return url;
  }

  return { npm, serve };
}

/** A copy of an example, installed as its README says. Call `remove` when done. */
export async function installExample(name) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "pylon-keys-")));
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  const { npm, serve } = commandsIn(folder);
  try {
    const filter = (path) => !LEFT_BY_A_RUN.test(basename(path));
    cpSync(join(ROOT, "examples", name), folder, { recursive: true, filter });
    await npm("install", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", inject("tarball"));
    // Where no prebuilt addon can be downloaded, compiling one takes minutes.
    if (sqliteVersionIn(folder) === sqliteVersionIn(ROOT)) cpSync(join(ROOT, ADDON), join(folder, ADDON));
    else await npm("rebuild", "better-sqlite3");
  } catch (error) {
    remove();
    throw error;
  }
  return { folder, npm, serve, remove };
}
