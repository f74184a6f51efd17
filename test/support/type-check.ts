import { execFile } from "node:child_process";
import { symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createFolder } from "./folder.js";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const TYPE_CHECK_TIMEOUT_MS = 180_000;

const TSC = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const compilerOptions = {
  target: "ES2023",
  module: "NodeNext",
  types: ["node"],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
  moduleDetection: "force",
};

/** A folder that imports the built package by its name and through its `exports`, and our dependencies by theirs. */
export function createConsumer(files) {
  const folder = createFolder({
    "app/package.json": { type: "module" },
    "app/tsconfig.json": { compilerOptions },
    "app/node_modules/.keep": "",
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`app/${name}`, text])),
  });
  symlinkSync(join(PROJECT, "node_modules"), join(folder, "node_modules"), "junction");
  symlinkSync(PROJECT, join(folder, "app/node_modules/pylon-api-keys"), "junction");
  return join(folder, "app");
}

/** What the compiler has against a consumer: "" if nothing. */
export function typeErrors(folder) {
  return new Promise((resolve) => {
    execFile(process.execPath, [TSC, "--pretty", "false"], { cwd: folder }, (error, stdout) =>
      resolve(stdout || (error?.message ?? "")),
    );
  });
}
