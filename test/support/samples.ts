import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { COMMAND_LINE } from "./process.js";

const PRELUDE = `pylon-keys() { ${COMMAND_LINE} "$@"; }`;

export const readPage = (page) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");

/** The shell blocks of a page of the docs, in order. */
export function shellSamples(page) {
  return [...readPage(page).matchAll(/^ *```(?:sh|bash)\n(.*?)^ *```/gms)].map(([, script]) => script);
}

/** Runs a script in bash up to its first failure, with the built `pylon-keys`. Gives `{ code, stdout, output }`. */
export async function runSample(script, folder, env = {}) {
  const child = spawn("bash", ["--norc", "-euo", "pipefail", "-c", `${PRELUDE}\n${script}`], {
    cwd: folder,
    stdio: ["ignore", "pipe", "pipe"],
    env: { PATH: process.env.PATH, ...env },
  });
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  return { code, stdout, output: stdout + stderr };
}
