import { appendFileSync, existsSync, lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { invalidSetting } from "../../../runtime/setting-values.js";
import { print, printableLines } from "../../common/output.js";
import { GITIGNORE_LINES, STARTER_FUNCTION, starterManifest } from "./template.js";

const MAX_NAME_LENGTH = 60;

function appName(folder: string): string {
  const words = basename(resolve(folder)).match(/[A-Za-z0-9]+/g) ?? ["app"];
  return words.join("-").toLowerCase().slice(0, MAX_NAME_LENGTH);
}

/** Keeps the database and its secret out of git, and leaves the lines that are there. */
function ignoreLocalFiles(file: string): void {
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  const missing = GITIGNORE_LINES.filter((line) => !text.split(/\r?\n/).includes(line));
  if (missing.length > 0) appendFileSync(file, `${/[^\n]$/.test(text) ? "\n" : ""}${missing.join("\n")}\n`);
}

/** Writes a small working app. If any of its files is there already, it writes nothing. */
export async function init(folder: string): Promise<void> {
  const manifest = join(folder, "pylon.manifest.json");
  const files = new Map([
    [join(folder, "functions", "renameProject.ts"), STARTER_FUNCTION],
    [manifest, `${JSON.stringify(starterManifest(appName(folder)), null, 2)}\n`],
  ]);
  try {
    const taken = [...files.keys()].findLast((path) => lstatSync(path, { throwIfNoEntry: false }));
    if (taken)
      throw invalidSetting(`${taken} exists, so nothing was written. Name a new folder: pylon-keys init my-app`);
    for (const [path, text] of files) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: "wx" });
    }
    ignoreLocalFiles(join(folder, ".gitignore"));
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    throw syscall ? invalidSetting(`Cannot write in ${folder} (${code}). Name a folder that you can write to.`) : error;
  }
  const lines = [
    `Wrote ${[...files.keys()].join(", ")} and ${join(folder, ".gitignore")}.`,
    "",
    resolve(folder) === process.cwd() ? "Try next:" : `Try next, in ${folder}:`,
    "  npx pylon-api-keys check    who can do what",
    "  npx pylon-api-keys dev      serve it, and reload on changes",
  ];
  await print(printableLines(lines.join("\n")));
}
