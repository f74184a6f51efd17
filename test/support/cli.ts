import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { SECRET, startTeam } from "./app.js";
import { createFolder } from "./folder.js";
import { manifest } from "./manifest.js";
import { COMMAND, COMMAND_LINE } from "./process.js";
import { PROJECT } from "./type-check.js";

/** Runs the built command in `folder`, and gives `{ code, stdout, stderr, output }`. */
export function commandIn(folder, settings = {}) {
  return async (args, { input = "", env = {} } = {}) => {
    const child = spawn(process.execPath, [...COMMAND, ...args], {
      cwd: folder,
      env: { PATH: process.env.PATH, ...settings, ...env },
    });
    child.stdin.on("error", () => {}).end(input);
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    return { code, stdout, stderr, output: stdout + stderr };
  };
}

/** A running app on the real clock, with `cli` pointed at its database. */
export async function startWithCommand() {
  const team = await startTeam({ now: Date.now });
  const folder = createFolder({ "pylon.manifest.json": manifest() });
  return { ...team, folder, cli: commandIn(folder, { PYLON_SECRET: SECRET, ...team.api.database.env }) };
}

/** A `PATH` whose `npx` runs the built command or a tool of this project, and so never asks a registry. */
export function pathWithNpx() {
  const folder = createFolder({
    npx: `#!/bin/sh
      tool=$1; shift
      [ "$tool" = pylon-keys ] && exec ${COMMAND_LINE} "$@"
      exec "${join(PROJECT, "node_modules/.bin")}/$tool" "$@"`,
  });
  chmodSync(join(folder, "npx"), 0o700);
  return `${folder}${delimiter}${process.env.PATH}`;
}

/** Runs a script whose last line serves an app, until the test ends. Gives the URL that it prints. */
export function serveScript(script, folder, env = {}) {
  // In a process group of its own, so that the server ends with the shell.
  const options = { cwd: folder, detached: true, env: { PATH: pathWithNpx(), ...env } };
  const child = spawn("bash", ["--norc", "-euc", `exec 2>&1\n${script}`], options);
  const closed = once(child, "close");
  onTestFinished(async () => {
    if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
    await closed;
  });
  let output = "";
  return new Promise((resolve, reject) => {
    child.stdout.setEncoding("utf8").on("data", (chunk) => {
      output += chunk;
      const found = /listening on (\S+)\s/.exec(output);
      if (found) resolve(found[1]);
    });
    closed.then(() => reject(new Error(`The script ended:\n${output}`)), reject);
  });
}
