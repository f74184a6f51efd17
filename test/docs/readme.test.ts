import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startProcess } from "../support/process.js";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const readme = readFileSync(inProject("README.md"), "utf8");

/** In the README, `# → text` is the line that a command prints, and `…` stands for anything. */
function toPattern(shown) {
  return new RegExp(`^${shown.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*")}$`);
}

test("the walk-through prints what the README says", async () => {
  const section = readme.split(/^## /m).find((text) => text.startsWith("Walk-through"));
  const script = [...section.matchAll(/^```bash\n(.*?)^```/gms)].map(([, block]) => block).join("");
  const expected = [...script.matchAll(/^# → (.*)$/gm)].map(([, shown]) => expect.stringMatching(toPattern(shown)));
  const { url, folder } = await startProcess({
    command: "dev",
    manifest: inProject("pylon.manifest.json"),
    env: { PYLON_ADMIN_TOKEN: undefined },
  });

  const { stdout, stderr } = await promisify(execFile)("bash", ["--norc", "-euo", "pipefail", "-c", script], {
    cwd: folder,
    env: { PATH: process.env.PATH, API: url },
  });

  expect(stderr).toBe("");
  expect(expected.length).toBeGreaterThan(0);
  expect(stdout.trimEnd().split("\n")).toEqual(expected);
});

test("the README's links lead to files", () => {
  const paths = [...readme.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => path);
  expect(paths.filter((path) => !existsSync(inProject(path)))).toEqual([]);
});
