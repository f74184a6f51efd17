import { symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createFolder } from "./folder.js";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const TYPE_CHECK_TIMEOUT_MS = 180_000;

/** The declarations of the language and of Node, which take most of a check and say nothing of this package. */
const PLATFORM = /\/node_modules\/(typescript|@types\/node|undici-types)\//;

const require = createRequire(import.meta.url);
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

/**
 * What the compiler has against the project in `folder`: "" if nothing. Calls that are given one `parsed` parse and
 * check each file once between them, and so must have the same compiler options.
 */
export async function typeErrors(folder, parsed = new Map()) {
  const ts = require("typescript");
  const path = join(folder, "tsconfig.json");
  const { config } = ts.readConfigFile(path, ts.sys.readFile);
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder, {}, path);
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getCurrentDirectory = () => folder;
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  const checked = new Set(parsed.keys());
  host.getSourceFile = (name, ...rest) => {
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, ...rest));
    return parsed.get(name);
  };
  const program = ts.createProgram({ rootNames: fileNames, options, host });
  const files = program.getSourceFiles().filter(({ fileName }) => !PLATFORM.test(fileName) && !checked.has(fileName));
  const found = [
    ...errors,
    ...program.getOptionsDiagnostics(),
    ...program.getSyntacticDiagnostics(),
    ...files.flatMap((file) => program.getSemanticDiagnostics(file)),
    ...program.getGlobalDiagnostics(),
  ];
  return ts.formatDiagnostics(found, host);
}
