// Turns each schema/<name>.schema.json into schema/generated/<name>.ts. With --check, fails on stale output.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { compile, type JSONSchema } from "json-schema-to-typescript";

const SUFFIX = ".schema.json";
const directory = new URL("../schema/", import.meta.url);

type Definitions = Record<string, JSONSchema>;

/** Replaces every `$ref` by its target, so that each definition validates and documents on its own. */
function inline(node: unknown, definitions: Definitions): unknown {
  if (Array.isArray(node)) return node.map((item) => inline(item, definitions));
  if (typeof node !== "object" || node === null) return node;
  const { $ref, tsType: _tsType, ...rest } = node as JSONSchema;
  const target = $ref ? (inline(definitions[$ref.replace("#/definitions/", "")], definitions) as object) : {};
  const own = Object.entries(rest).map(([keyword, value]) => [keyword, inline(value, definitions)]);
  return { ...target, ...Object.fromEntries(own) };
}

async function render(file: string): Promise<string> {
  const { definitions } = JSON.parse(readFileSync(new URL(file, directory), "utf8")) as { definitions: Definitions };
  const names = Object.keys(definitions);
  const everything: JSONSchema = {
    type: "object",
    additionalProperties: false,
    required: names,
    properties: Object.fromEntries(names.map((name) => [name, { $ref: `#/definitions/${name}` }])),
    definitions: structuredClone(definitions),
  };
  const types = await compile(everything, "Definitions", { bannerComment: "", ignoreMinAndMaxItems: true });
  const values = names.map((name) => `  ${name}: ${JSON.stringify(inline(definitions[name], definitions))},`);
  return [
    `// Generated from schema/${file} by \`npm run generate\`. Do not edit.`,
    `import type { Schema } from "../schema.js";\n`,
    types,
    "export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {",
    ...values,
    "};\n",
  ].join("\n");
}

for (const file of readdirSync(directory).filter((name) => name.endsWith(SUFFIX))) {
  const target = new URL(`generated/${file.replace(SUFFIX, ".ts")}`, directory);
  const source = await render(file);
  if (existsSync(target) && readFileSync(target, "utf8") === source) continue;
  if (process.argv.includes("--check")) {
    console.error(`The types of schema/${file} are stale. Run \`npm run generate\`.`);
    process.exitCode = 1;
  } else {
    writeFileSync(target, source);
  }
}
