import { Console } from "node:console";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { type Manifest, PylonError } from "../../../index.js";
import { ALIASES } from "../../../library/create-app.js";
import { createImporter } from "../../../runtime/app-code.js";

const MANIFEST_FIELDS = ["manifest_version", "entities", "plugins"];

/** Runs an app.ts, and gives the manifest that it default-exports or prints, unchecked. */
export async function runAppFile(file: string): Promise<Manifest> {
  if (!existsSync(file)) throw new PylonError("INVALID_MANIFEST", `There is no file at ${file}. Check the path.`);
  let printed = "";
  const write = process.stdout.write;
  process.stdout.write = (chunk: string | Uint8Array): boolean => {
    printed += Buffer.from(chunk).toString();
    return true;
  };
  // Bun's own console goes around process.stdout.
  const { console } = globalThis;
  globalThis.console = new Console(process.stdout, process.stderr);
  try {
    const exported = await (await createImporter(dirname(file), ALIASES)(file)).default;
    const manifest = isManifest(exported) ? exported : findPrintedManifest(printed);
    if (manifest) return manifest;
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    throw new PylonError("INVALID_MANIFEST", `${file} does not run: ${message}`, {
      hint: error instanceof PylonError ? error.hint : undefined,
    });
  } finally {
    process.stdout.write = write;
    globalThis.console = console;
  }
  throw new PylonError("INVALID_MANIFEST", `${file} neither exports a manifest nor prints one as JSON.`, {
    hint: "End it with: export default buildManifest({ … })",
  });
}

/** Any object would pass for an empty manifest, and replace the real one. */
function isManifest(value: unknown): value is Manifest {
  return typeof value === "object" && value !== null && MANIFEST_FIELDS.some((section) => section in value);
}

/** The last manifest in the output, on one line or indented, whatever else was printed around it. */
function findPrintedManifest(output: string): Manifest | undefined {
  const candidates = output.match(/^\{.*\}\r?$|^\{\r?$[\s\S]*?^\}/gm) ?? [];
  return candidates.map(tryParseJson).findLast(isManifest);
}

function tryParseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
