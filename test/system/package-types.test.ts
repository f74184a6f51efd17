import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { PACKAGE, run, SUBPATHS, usePackedBuild } from "../support/tarball.js";
import { PROJECT, TYPE_CHECK_TIMEOUT_MS as timeout, typeErrors } from "../support/type-check.js";

const { name, dependencies, peerDependencies } = PACKAGE;
const { install } = usePackedBuild();

const needsPeer = (subpath) => subpath.slice(2) in peerDependencies && !(subpath.slice(2) in dependencies);
const withTypes = (peer) =>
  existsSync(join(PROJECT, "node_modules/@types", peer)) ? [peer, `@types/${peer}`] : [peer];
const PEERS = SUBPATHS.filter(needsPeer).flatMap((subpath) => withTypes(subpath.slice(2)));
const ALONE = SUBPATHS.filter((subpath) => !needsPeer(subpath));

const forEach = (subpaths, line) =>
  subpaths.map((subpath, index) => line(`"${name}${subpath.slice(1)}"`, `part${index}`)).join("\n");
const byImport = (path, part) => `export * as ${part} from ${path};`;
const byRequire = (path, part) => `export import ${part} = require(${path});`;
const byDynamicImport = (path, part) => `export const ${part} = () => import(${path}).then(() => undefined);
  export type * as ${part}Types from ${path} with { "resolution-mode": "import" };`;

/** `module` → how a CommonJS file gets at an ES module there. */
const COMMON_JS = { node16: byDynamicImport, nodenext: byRequire, preserve: byRequire };

/** What a program often has at hand is a Date, or perhaps undefined. */
const USAGE = `
import { createKeys } from "${name}";
import { createPortal } from "${name}/portal";
export async function use(orgId: string | undefined, ip: string | undefined, expiresAt: Date | undefined) {
  const keys = await createKeys({ database: ":memory:", scopes: ["orders:read"], secret: process.env.SECRET });
  const { id, key } = await keys.create({ userId: "1", orgId, name: "CI", scopes: ["orders:read"], expiresAt });
  await keys.verify(key, { ip });
  await keys.as({ id: "1", ip }).events({ since: new Date(), until: "2030-01-01" });
  await keys.forUser({ userId: "1", orgId }).rotate(id, { expiresAt });
  await keys.revokeMany({ orgId, createdBefore: new Date() });
  (await keys.update(id, { expiresAt: new Date() })).expiresAt satisfies string | null;
  createPortal(keys, { basePath: "/keys", user: () => ({ userId: "1", orgId }) });
  // @ts-expect-error: misspelt.
  await keys.create({ userId: "1", name: "CI", scopes: ["orders:raed"] });
  // @ts-expect-error: a name is needed.
  await keys.create({ userId: "1", name: undefined });
  // @ts-expect-error: a number is no time.
  await keys.update(id, { expiresAt: Date.now() });
}`;

function compile({ folder }, files, options) {
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  const compilerOptions = { strict: true, skipLibCheck: false, noEmit: true, target: "es2022", ...options };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files: Object.keys(files) }));
  return typeErrors(folder);
}

// `preserve` resolves as `bundler`.
test.for(Object.keys(COMMON_JS).flatMap((module) => [true, false].map((isExact) => [module, isExact])))(
  "with no optional peer, the types resolve under %s, and exactOptionalPropertyTypes %s",
  { timeout },
  async ([module, exactOptionalPropertyTypes]) => {
    const files = { "esm.mts": forEach(ALONE, byImport) + USAGE, "cjs.cts": forEach(ALONE, COMMON_JS[module]) };
    expect(await compile(await install(["@types/node"]), files, { module, exactOptionalPropertyTypes })).toBe("");
  },
);

test.for(SUBPATHS.filter(needsPeer))("%s needs its own peer alone", { timeout }, async (subpath) => {
  const project = await install(["@types/node", ...withTypes(subpath.slice(2))]);
  await run(process.execPath, ["--input-type=module", "-e", forEach([subpath], byImport)], project.options);
  for (const [module, exactOptionalPropertyTypes] of Object.entries({ node16: true, preserve: false })) {
    const files = { "esm.mts": forEach([subpath], byImport), "cjs.cts": forEach([subpath], COMMON_JS[module]) };
    expect(await compile(project, files, { module, exactOptionalPropertyTypes })).toBe("");
  }
});

test("every export can be required, and is the same module as when it is imported", async () => {
  const { options } = await install();
  const check = (path) => `import(${path}).then((module) => assert.deepEqual({ ...require(${path}) }, { ...module }));`;
  await run(process.execPath, ["-e", forEach(ALONE, (path) => `require(${path});`) + forEach(ALONE, check)], options);
  const rest = forEach(SUBPATHS.filter(needsPeer), (path) => `require(${path});`);
  await run(process.execPath, ["-e", rest], (await install(PEERS)).options);
});

test("no type in the declarations that an export reaches is `any`", { timeout }, async () => {
  const { home } = await install(["@types/node", ...PEERS]);
  const entries = SUBPATHS.map((subpath) => join(home, PACKAGE.exports[subpath].types));
  const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, strict: true });
  const checker = program.getTypeChecker();
  const found = [];
  function visit(node) {
    const isType =
      ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node) && !ts.isTemplateLiteralTypeSpan(node);
    if (isType && checker.getTypeFromTypeNode(node).flags & ts.TypeFlags.Any) {
      found.push(`${node.getSourceFile().fileName.slice(home.length)}: ${node.getText()}`);
    }
    node.forEachChild(visit);
  }
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(home));
  expect(ours.length).toBeGreaterThan(entries.length);
  for (const file of ours) visit(file);
  expect(found).toEqual([]);
});
