// Runs the tests that vitest.config.ts beside this file lists on each other runtime, against the packed tarball.
// Arguments name the runtimes to run, and then test files: `npm run test:runtimes -- bun test/library`.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { requireTool } from "../support/tools.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const SQLITE = "better-sqlite3";
/** What npm gives an app on Node 22 and later. It has its binaries inside, and ours is built for one Node. */
const SQLITE_VERSION = "13.2.0";
const TEST_FILES = ["test", "bench/support", "vitest.config.ts"];

/** Each is found as a test finds its tools. `version` matches what it prints of its own. */
const RUNTIMES = {
  bun: { version: /^1\./ },
  node22: { version: /^v22\./ },
  node24: { version: /^v24\./ },
};

const output = (program, parameters, cwd) => execFileSync(program, parameters, { cwd, encoding: "utf8" }).trim();

/** The tarball with the tests beside it, and this project's packages. On Bun there is no better-sqlite3 to load. */
function stage(name, scratch, tarball) {
  const folder = join(scratch, name);
  mkdirSync(join(folder, "node_modules"), { recursive: true });
  output("tar", ["-xzf", tarball, "-C", folder, "--strip-components=1"]);
  for (const path of TEST_FILES) cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  const link = (from, entry) => symlinkSync(join(from, "node_modules", entry), join(folder, "node_modules", entry));
  for (const entry of readdirSync(join(ROOT, "node_modules"))) {
    if (entry !== SQLITE && !entry.startsWith(".")) link(ROOT, entry);
  }
  if (name === "bun") return folder;
  const packages = join(scratch, "packages");
  const flags = ["--prefix", packages, "--ignore-scripts", "--prefer-offline", "--no-audit", "--loglevel=error"];
  output("npm", ["install", ...flags, `${SQLITE}@${SQLITE_VERSION}`], scratch);
  link(packages, SQLITE);
  return folder;
}

function passes(name, scratch, tarball, filters) {
  const program = requireTool(name, { skip: (message) => console.log(`Skipped: ${message}`) });
  if (!program) return true;
  const version = output(program, ["--version"]);
  if (!RUNTIMES[name].version.test(version)) throw new Error(`${program} is ${version}, which is not ${name}.`);
  console.log(`${name}: ${version}`);
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/runtimes/vitest.config.ts", ...filters];
  // The tests meet another process on the same database: this Node, with this clone's build.
  const env = { ...process.env, TEST_PEER_NODE: process.execPath, TEST_PEER_PROJECT: ROOT };
  return spawnSync(program, vitest, { cwd: stage(name, scratch, tarball), env, stdio: "inherit" }).status === 0;
}

const words = process.argv.slice(2);
const named = words.filter((word) => word in RUNTIMES);
const filters = words.filter((word) => !named.includes(word));
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "pylon-keys-")));
try {
  output("npm", ["pack", "--ignore-scripts", "--loglevel=error", "--pack-destination", scratch], ROOT);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  const names = named.length > 0 ? named : Object.keys(RUNTIMES);
  const failed = names.filter((name) => !passes(name, scratch, tarball, filters));
  if (failed.length > 0) {
    console.error(`Failed on: ${failed.join(", ")}`);
    process.exitCode = 1;
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
