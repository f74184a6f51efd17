import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Packs the build once, for every example. */
export default function pack(project) {
  const folder = mkdtempSync(join(tmpdir(), "pylon-keys-"));
  const options = { cwd: join(import.meta.dirname, "../.."), stdio: "pipe" };
  execFileSync("npm", ["pack", "--ignore-scripts", "--pack-destination", folder], options);
  project.provide("tarball", join(folder, readdirSync(folder)[0]));
  return () => rmSync(folder, { recursive: true, force: true });
}
