// Bundles the pages for the browser, and writes each bundle as a module of strings: dist/dashboard/<name>.js.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = new URL("../", import.meta.url);
const output = new URL("dist/dashboard/", root);
const preactLicence = readFileSync(new URL("node_modules/preact/LICENSE", root), "utf8");

async function bundle(entry: string, define: Record<string, string> = {}): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL(`plugins/api_keys/dashboard/client/${entry}`, root))],
    bundle: true,
    minify: true,
    // An app may load the element as a classic script or as a module.
    format: "iife",
    target: "es2022",
    banner: { js: `/*! Includes Preact.\n\n${preactLicence}*/` },
    define,
    logLevel: "warning",
    write: false,
  });
  return outputFiles.map(({ text }) => text).join("");
}

const bundles = {
  host: { script: await bundle("host/main.tsx"), styles: await bundle("host/styles/index.css") },
  portal: { script: await bundle("portal/main.tsx"), styles: await bundle("portal/styles/page.css") },
  // The element is one file, with its styles inside.
  element: {
    script: await bundle("element/main.ts", { STYLES: JSON.stringify(await bundle("element/element.css")) }),
    styles: "",
  },
};

rmSync(output, { recursive: true, force: true });
mkdirSync(output, { recursive: true });
writeFileSync(new URL("preact-LICENSE", output), preactLicence);
for (const [name, parts] of Object.entries(bundles)) {
  const lines = Object.entries(parts).map(([part, text]) => `export const ${part} = ${JSON.stringify(text)};\n`);
  writeFileSync(new URL(`${name}.js`, output), lines.join(""));
}
