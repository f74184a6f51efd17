import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import type { ImportFile } from "../app-code.js";
import { PylonError } from "../errors.js";
import { redact } from "../redact.js";
import { findValidatorProblem } from "./arguments.js";
import type { FunctionDefinition } from "./definition.js";

const SOURCE_FILE = /^([^._].*)\.[cm]?[jt]s$/;
const NOT_A_FUNCTION = /\.(d|test|spec)$/;
const FUNCTION_NAME = /^[A-Za-z][\w-]{0,99}$/;
const AUTH_LEVELS = ["public", "guest", "user", "admin"];
const TYPES = ["query", "mutation", "action"];

export type FunctionSource = string | Record<string, FunctionDefinition>;

/** Loads a folder of function files, or checks definitions that are given directly. */
export async function loadFunctions(
  source: FunctionSource | undefined,
  appDirectory: string,
  importFile: ImportFile,
): Promise<Map<string, FunctionDefinition>> {
  if (typeof source === "object") {
    return new Map(
      Object.entries(source).map(([name, value]) => [name, checked(name, value, `The function "${name}"`)]),
    );
  }
  const directory = source === undefined ? join(appDirectory, "functions") : resolve(source);
  const functions = new Map<string, FunctionDefinition>();
  if (!existsSync(directory)) {
    if (source === undefined) return functions;
    throw new PylonError("INVALID_SETTING", `There is no functions folder at ${directory}. Check PYLON_FUNCTIONS_DIR.`);
  }
  for (const file of readdirSync(directory).sort()) {
    const name = SOURCE_FILE.exec(file)?.[1];
    if (name === undefined || NOT_A_FUNCTION.test(name)) continue;
    const path = join(directory, file);
    const exported = await importFile(path).catch((error: unknown) => {
      throw broken(`${path} does not load: ${redact(error instanceof Error ? error.message : String(error))}`);
    });
    // A file with named exports alone is shared code.
    if (exported.default === undefined) continue;
    if (functions.has(name)) throw broken(`Two files in ${directory} define "${name}". Remove one.`);
    functions.set(name, checked(name, exported.default, path));
  }
  return functions;
}

function broken(message: string): PylonError {
  return new PylonError("INVALID_FUNCTION", message);
}

function checked(name: string, value: unknown, place: string): FunctionDefinition {
  const definition = value as FunctionDefinition | null;
  if (!definition || !TYPES.includes(definition.type) || typeof definition.handler !== "function") {
    throw broken(`${place} must be a query(), mutation() or action(). Start a helper file's name with "_".`);
  }
  if (!FUNCTION_NAME.test(name)) {
    throw broken(`${place} needs a name of up to 100 letters, digits, "_" and "-", with a letter first. Rename it.`);
  }
  if (definition.auth !== undefined && !AUTH_LEVELS.includes(definition.auth)) {
    throw broken(`${place}: "auth" must be one of ${AUTH_LEVELS.join(", ")}.`);
  }
  const problem = findValidatorProblem(definition.args);
  if (problem) throw broken(`${place}: ${problem}`);
  return definition;
}
