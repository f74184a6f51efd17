import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { createActors } from "../support/actors.js";
import { ok, outcome } from "../support/client.js";
import { typeErrors } from "../support/type-check.js";

const run = promisify(execFile);
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const { name, bin, exports, dependencies, peerDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json")));
const SUBPATHS = Object.keys(exports).filter((subpath) => !subpath.endsWith(".json"));
const needsPeer = (subpath) => subpath.slice(2) in peerDependencies && !(subpath.slice(2) in dependencies);
const COMPILE_MS = 180_000;

const parsed = new Map();
let scratch;
let tarball;

beforeAll(async () => {
  scratch = realpathSync(mkdtempSync(join(tmpdir(), "pylon-keys-")));
  await run("npm", ["pack", "--ignore-scripts", "--pack-destination", scratch], { cwd: ROOT });
  tarball = join(scratch, readdirSync(scratch)[0]);
}, COMPILE_MS);

afterAll(() => {
  parsed.clear();
  rmSync(scratch, { recursive: true, force: true });
});

/** A project that has the tarball, its production dependencies and `extras`, and can reach nothing else. */
async function install(extras = []) {
  const folder = mkdtempSync(join(scratch, "project-"));
  const home = join(folder, "node_modules", name);
  mkdirSync(home, { recursive: true });
  await run("tar", ["-xzf", tarball, "-C", home, "--strip-components=1"]);
  for (const dependency of new Set([...Object.keys(dependencies), ...extras])) {
    const path = join(folder, "node_modules", dependency);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", dependency), path, "junction");
  }
  const options = { cwd: folder, env: { PATH: process.env.PATH } };
  return { folder, home, options, command: join(home, bin["pylon-keys"]) };
}

/** Imports each subpath, then gives what a strict compiler says of the consumer and of our declarations. */
async function consume({ folder, options }, subpaths, extra = "") {
  const imports = subpaths.map((subpath, index) => `export * as part${index} from "${name}${subpath.slice(1)}";`);
  await run(process.execPath, ["--input-type=module", "-e", imports.join("\n")], options);
  writeFileSync(join(folder, "consumer.mts"), [...imports, extra].join("\n"));
  const compilerOptions = { strict: true, skipLibCheck: false, noEmit: true, module: "nodenext", target: "es2022" };
  const include = ["consumer.mts", "functions"];
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include }));
  return typeErrors(folder, parsed);
}

test("the tarball holds every export, and no source, test or data", async () => {
  const files = (await run("tar", ["-tzf", tarball])).stdout.trim().split("\n");
  for (const target of SUBPATHS.flatMap((subpath) => Object.values(exports[subpath]))) {
    expect(files).toContain(join("package", target));
  }
  expect(files).toContain("package/schema/manifest.schema.json");
  expect(files.filter((file) => /(?<!\.d)\.ts$|^package\/test\/|\.(db|secret|env|tsbuildinfo)$/.test(file))).toEqual(
    [],
  );
});

test("init and dev serve the main job", async () => {
  const { options, command } = await install();
  await run(process.execPath, [command, "init"], options);
  const server = spawn(process.execPath, [command, "dev", "--port", "0"], options);
  const closed = once(server, "close");
  onTestFinished(async () => {
    server.kill("SIGKILL");
    await closed;
  });
  let output = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (chunk) => (output += chunk));
  await expect.poll(() => output, { timeout: 25_000 }).toContain("Try next");
  const api = createActors((request) => fetch(request), output.match(/http:\/\/127\.0\.0\.1:\d+/)[0]);

  const owner = await api.signUp();
  const orgId = await api.createOrg(owner);
  const { id: projectId } = await ok(owner.post("/api/entities/Project", { orgId, name: "Website" }));
  const key = await api.mintKey(owner, ["entity:Project:read", "fn:renameProject"]);
  await ok(key.post("/api/fn/renameProject", { projectId, name: "Shop" }));
  expect((await ok(key.get("/api/entities/Project"))).data).toMatchObject([{ name: "Shop" }]);
  expect(await outcome(key.delete(`/api/entities/Project/${projectId}`))).toBe("403 INSUFFICIENT_SCOPE");

  const stranger = await api.signUp();
  await api.createOrg(stranger);
  expect(await outcome(stranger.post("/api/fn/renameProject", { projectId, name: "Mine" }))).toMatch(
    /PROJECT_NOT_FOUND/,
  );

  await run(process.execPath, [command, "keys", "revoke", key.id], options);
  expect(await outcome(key.get("/api/entities/Project"))).toBe("401 INVALID_API_KEY");
}, 60_000);

test("a consumer with no optional peer compiles, as does the function that init writes", {
  timeout: COMPILE_MS,
}, async () => {
  const project = await install(["@types/node"]);
  await run(process.execPath, [project.command, "init"], project.options);
  const typedScopes = `
    import { createKeys } from "${name}";
    const keys = await createKeys({ database: ":memory:", scopes: ["orders:read"] });
    await keys.create({ userId: "1", name: "CI", scopes: ["orders:read"] });
    // @ts-expect-error
    await keys.create({ userId: "1", name: "CI", scopes: ["orders:raed"] });`;
  expect(
    await consume(
      project,
      SUBPATHS.filter((subpath) => !needsPeer(subpath)),
      typedScopes,
    ),
  ).toBe("");
});

test.for(SUBPATHS.filter(needsPeer))(
  "%s compiles with its own peer alone",
  { timeout: COMPILE_MS },
  async (subpath) => {
    const peer = subpath.slice(2);
    const types = readdirSync(join(ROOT, "node_modules/@types")).includes(peer) ? [`@types/${peer}`] : [];
    expect(await consume(await install(["@types/node", peer, ...types]), [subpath])).toBe("");
  },
);
