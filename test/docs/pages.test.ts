import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { ERROR_STATUS } from "../../schema/error-codes.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (path) => readFileSync(join(root, path), "utf8");
const pages = readdirSync(join(root, "docs"), { recursive: true })
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const manual = pages.map(read).join("\n");
const source = ["runtime", "plugins", "library", "cli", "sdk"]
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((path) => path.endsWith(".ts"))
  .map(read)
  .join("\n");

const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
const undocumented = (names) => names.filter((name) => !new RegExp(`[\`".]${name}\\b`).test(manual));

function optionsOf(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  return [...Object.keys(schema.properties ?? {}), ...Object.values(schema).flatMap(optionsOf)];
}

test("the page of errors has every code with its status, and no other", () => {
  const rows = [...read("docs/reference/errors.md").matchAll(/^\| `(\w+)` +\| (\d+) /gm)];
  expect(Object.fromEntries(rows.map(([, code, status]) => [code, Number(status)]))).toEqual(ERROR_STATUS);
});

test("every code that the source raises is in the catalogue", () => {
  const raised = found(source, /(?:new PylonError|denial)\(\s*"([A-Z_]+)"/g);
  expect(raised.length).toBeGreaterThan(50);
  expect(raised.filter((code) => !(code in ERROR_STATUS))).toEqual([]);
});

test.each(["keys-config", "plugins", "jwt", "manifest"])("every option in %s.schema.json is documented", (name) => {
  const options = [...new Set(optionsOf(JSON.parse(read(`schema/${name}.schema.json`))))];
  expect(options.length).toBeGreaterThan(3);
  expect(undocumented(options.filter((option) => option !== "$schema"))).toEqual([]);
});

test("every setting is documented", () => {
  const settings = found(source, /(?:"|env\.)(PYLON_[A-Z_]*[A-Z])\b/g);
  expect(settings.length).toBeGreaterThan(15);
  expect(undocumented(settings)).toEqual([]);
});

test("the README links the index, and the index every page", () => {
  expect(read("README.md")).toContain("(docs/README.md)");
  const linked = found(read("docs/README.md"), /\]\(([^)#]+)/g).map((link) => join("docs", link));
  expect(pages.filter((page) => page !== "docs/README.md" && !linked.includes(page))).toEqual([]);
});

test("every link leads to a file and a heading", () => {
  const anchorsOf = (path) =>
    found(read(path), /^#+ (.*)$/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...pages, "README.md", "SECURITY.md"].flatMap((page) =>
    found(read(page).replace(/^```.*?^```/gms, ""), /\]\((?!https?:)([^)\s]+)\)/g).flatMap((link) => {
      const [file, anchor] = link.split("#");
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});
