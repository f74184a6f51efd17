import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { PROJECT } from "./type-check.js";

export const run = promisify(execFile);
export const PACKAGE = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
/** The exports that are modules. */
export const SUBPATHS = Object.keys(PACKAGE.exports).filter((subpath) => !subpath.endsWith(".json"));

/** Packs the build once for a test file. `tarball()` gives its path. */
export function usePackedBuild() {
  let scratch;
  let tarball;
  beforeAll(async () => {
    scratch = realpathSync(mkdtempSync(join(tmpdir(), "pylon-keys-")));
    await run("npm", ["pack", "--ignore-scripts", "--pack-destination", scratch], { cwd: PROJECT });
    tarball = join(scratch, readdirSync(scratch)[0]);
  }, 180_000);
  afterAll(() => rmSync(scratch, { recursive: true, force: true }));

  /** A project that has the tarball, its production dependencies and `extras`, and can reach nothing else. */
  async function install(extras = []) {
    const folder = mkdtempSync(join(scratch, "project-"));
    const home = join(folder, "node_modules", PACKAGE.name);
    mkdirSync(home, { recursive: true });
    await run("tar", ["-xzf", tarball, "-C", home, "--strip-components=1"]);
    for (const dependency of new Set([...Object.keys(PACKAGE.dependencies), ...extras])) {
      const path = join(folder, "node_modules", dependency);
      mkdirSync(dirname(path), { recursive: true });
      symlinkSync(join(PROJECT, "node_modules", dependency), path, "junction");
    }
    const options = { cwd: folder, env: { PATH: process.env.PATH } };
    return { folder, home, options, command: join(home, PACKAGE.bin["pylon-keys"]) };
  }

  return { install, tarball: () => tarball };
}
