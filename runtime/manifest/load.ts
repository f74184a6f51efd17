import { dirname, resolve } from "node:path";
import { type Manifest, schemas } from "../../schema/generated/manifest.js";
import { PylonError } from "../errors.js";
import { readTextFile } from "../text-file.js";
import { findProblem } from "../validation.js";
import { clipName, type JsonPath } from "../validation-messages.js";
import { declarationProblems } from "./declaration-checks.js";
import { type JsonDocument, parseJsonDocument } from "./json-document.js";
import { unenforcedOptions } from "./unenforced-options.js";

const MAX_BYTES = 4 * 1024 * 1024;

export interface LoadedManifest {
  manifest: Manifest;
  /** The file's folder, or the working directory for a manifest given as an object. */
  directory: string;
  file: string | undefined;
  /** An `INVALID_MANIFEST` error that says where in the manifest `path` is. */
  error(path: JsonPath, message: string): PylonError;
}

/** Reads a manifest and makes every check that needs nothing but the manifest itself. */
export async function loadManifest(source: string | Manifest): Promise<LoadedManifest> {
  const file = typeof source === "string" ? resolve(source) : undefined;
  const { value, locate } = file === undefined ? { value: source, locate: locateInObject } : await readDocument(file);
  const error = (path: JsonPath, message: string): PylonError =>
    new PylonError("INVALID_MANIFEST", `${locate(path)}: ${message}`);

  const malformed = findProblem(schemas.Manifest, value);
  // The message names the path already, so only a file has a place to add.
  if (malformed) throw error(file === undefined ? [] : malformed.path, malformed.message);
  const manifest = value as Manifest;
  const [problem] = declarationProblems(manifest);
  if (problem) throw error(problem.path, problem.message);
  const [unenforced] = unenforcedOptions(manifest);
  if (unenforced) throw error(unenforced.path, unenforced.message);

  return { manifest, directory: file === undefined ? process.cwd() : dirname(file), file, error };
}

async function readDocument(file: string): Promise<JsonDocument> {
  const text = await readTextFile(file, { maxBytes: MAX_BYTES, errorCode: "INVALID_MANIFEST" });
  if (text !== undefined) return parseJsonDocument(text, file);
  throw new PylonError("INVALID_MANIFEST", `There is no manifest file at ${file}.`, {
    hint: "Name yours with --manifest or PYLON_MANIFEST, or run `pylon-keys init` to make an app here.",
  });
}

function locateInObject(path: JsonPath): string {
  return `manifest${path.map((step) => (typeof step === "number" ? `[${step}]` : `.${clipName(step)}`)).join("")}`;
}
