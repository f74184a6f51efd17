import { execFile } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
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
import { afterAll, describe, expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";

const run = promisify(execFile);
const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const PRODUCT = JSON.parse(readFileSync(join(ROOT, "package.json")));
const SQLITE = "better-sqlite3";
const INSTALLED = join(ROOT, "node_modules", SQLITE);
const APPS_COPY = `node_modules/${SQLITE}`;
const OUR_COPY = `node_modules/${PRODUCT.name}/node_modules/${SQLITE}`;
const RUNS_13 = Number(process.versions.napi) >= 10;
// Not by loading it, which would have the files of later tests in this process refused.
const HAS_NODE_SQLITE = process.getBuiltinModule("node:module").isBuiltin("node:sqlite");
const ON_WINDOWS = process.platform === "win32";
const REFUSED = {
  code: "DATABASE_UNAVAILABLE",
  message: expect.stringContaining("another copy of SQLite"),
  hint: expect.stringContaining("a file of their own"),
};

/** What each app begins with. `copies()` gives the packages whose SQLite addon this thread has loaded. */
const PRELUDE = `
  import { createRequire } from "node:module";
  import { dirname, join, relative } from "node:path";
  import { fileURLToPath } from "node:url";
  import { createKeys } from "${PRODUCT.name}";
  const require = createRequire(import.meta.url);
  const home = dirname(fileURLToPath(import.meta.url));
  const database = join(home, "app.db");
  const start = (path = database) => createKeys({ database: path, jobs: false });
  const tryStart = (path) => start(path).then(() => "started", ({ code, message, hint }) => ({ code, message, hint }));
  const print = (value) => console.log("result: " + JSON.stringify(value));
  const copies = () =>
    Object.keys(require.cache)
      .filter((file) => /sqlite3.*[.]node$/.test(relative(home, file)))
      .map((file) => relative(home, file).replaceAll("\\\\", "/").replace(/.(build|prebuilds).*/, ""));
  function hold(Sqlite, path = database) {
    const handle = new Sqlite(path);
    handle.exec("pragma journal_mode = wal; create table if not exists orders (id); insert into orders values (1)");
    return handle;
  }
`;

const projects = [];

afterAll(() => {
  for (const project of projects) rmSync(project, { recursive: true, force: true });
});

function link(project, name) {
  const path = join(project, "node_modules", name);
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules", name), path, "junction");
}

/** A real copy, with an addon and so a SQLite of its own. `main` replaces its code. */
function copySqlite(folder, { main, ...fields }) {
  const isNeeded = (path) => !/^.(deps|src|node_modules|build.+(obj|deps|\.a$))/.test(path.slice(INSTALLED.length));
  cpSync(INSTALLED, folder, { recursive: true, filter: isNeeded });
  const manifest = JSON.parse(readFileSync(join(INSTALLED, "package.json")));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...manifest, ...fields }));
  if (main) writeFileSync(join(folder, "lib/index.js"), main);
}

/** A project with the built product, our better-sqlite3 nested in it, and `others` (folder → what differs). */
function install(others = {}) {
  const project = realpathSync(mkdtempSync(join(tmpdir(), "pylon-keys-")));
  projects.push(project);
  const product = join(project, "node_modules", PRODUCT.name);
  const isCode = (path) => !path.endsWith(".d.ts");
  for (const part of ["package.json", "dist"]) {
    cpSync(join(ROOT, part), join(product, part), { recursive: true, filter: isCode });
  }
  const { dependencies } = JSON.parse(readFileSync(join(INSTALLED, "package.json")));
  for (const name of Object.keys({ ...PRODUCT.dependencies, ...dependencies })) {
    if (name !== SQLITE) link(project, name);
  }
  for (const [folder, changes] of Object.entries({ [OUR_COPY]: {}, ...others })) {
    copySqlite(join(project, folder), changes);
  }
  return project;
}

/** Runs `source` as the entry script, and gives what it passed to `print`. Log lines may come before or after that. */
async function runApp(project, source, { script = "app.mjs", cwd = project } = {}) {
  writeFileSync(join(project, script), PRELUDE + source);
  const { stdout } = await run(process.execPath, [join(project, script)], { cwd, env: {}, timeout: 60_000 });
  return JSON.parse(/^result: (.*)/m.exec(stdout)[1]);
}

// Only SQLite has file locks. The tests are concurrent because a refusal first waits for other threads to answer.
describe.skipIf(onPostgres).concurrent("a process with more than one SQLite", () => {
  test.for([
    ["before", `const handle = hold(require("${SQLITE}")); const keys = await start();`],
    ["after", `const keys = await start(); const handle = hold(require("${SQLITE}"));`],
  ])("a revocation holds when the app opens the file with its own copy %s createKeys", async ([, opening]) => {
    const project = install({ [APPS_COPY]: {} });
    // A copy that sees no other's lock takes itself for the last one, and deletes the WAL as it closes.
    const { key, loaded } = await runApp(
      project,
      `${opening}
      const { key, id } = await keys.create({ userId: "1", name: "CI" });
      handle.close();
      await keys.revoke(id);
      print({ key, loaded: copies() });
      process.reallyExit(0);`,
    );
    const verdict = await runApp(project, `print(await (await start()).verify("${key}"));`);
    expect({ valid: verdict.valid, loaded }).toEqual({ valid: false, loaded: [APPS_COPY] });
  });

  test("the copy beside the entry script is shared, and the working folder's is never run", async () => {
    const beside = `apps/web/${APPS_COPY}`;
    const project = install({ [APPS_COPY]: {}, [beside]: {}, [`downloads/${APPS_COPY}`]: { main: "process.exit(7)" } });
    const options = { script: "apps/web/app.mjs", cwd: join(project, "downloads") };
    expect(await runApp(project, "await start(); print(copies());", options)).toEqual([APPS_COPY]);
  });

  test("a loaded copy is shared, though the entry script cannot resolve it", async () => {
    const nested = `node_modules/orm/${APPS_COPY}`;
    const source = `const handle = hold(require("./${nested}")); await start(); print(copies());`;
    expect(await runApp(install({ [nested]: {} }), source)).toEqual([nested]);
  });

  test("an app's copy that cannot load is passed over", async () => {
    const project = install({
      [APPS_COPY]: { main: `module.exports = function () { throw new Error("no addon"); };` },
    });
    expect(await runApp(project, "await start(); print(copies());")).toEqual([OUR_COPY]);
  });

  // Windows locks belong to a handle, so nothing is refused there.
  test.skipIf(ON_WINDOWS).for([
    ["a better-sqlite3 that is too old", SQLITE, { version: "7.4.0" }],
    ["another library", "libsql", { name: "libsql" }],
  ])("a file that %s holds is refused under any name, until it is closed", async ([, name, changes]) => {
    const outcomes = await runApp(
      install({ [`node_modules/${name}`]: changes }),
      `const handle = hold(require("${name}"));
      require("node:fs").symlinkSync(database, "alias.db");
      const whileHeld = await Promise.all([database, "alias.db", "keys.db"].map(tryStart));
      handle.close();
      print([...whileHeld, await tryStart()]);`,
    );
    expect(outcomes).toEqual([REFUSED, REFUSED, "started", "started"]);
  });

  test.skipIf(ON_WINDOWS || !HAS_NODE_SQLITE)("a file that node:sqlite holds is refused", async () => {
    const source = `const handle = hold(require("node:sqlite").DatabaseSync); print(await tryStart());`;
    expect(await runApp(install(), source)).toEqual(REFUSED);
  });

  test.skipIf(ON_WINDOWS)("a store of ours does not vouch for a file that another library holds too", async () => {
    const outcome = await runApp(
      install({ "node_modules/libsql": { name: "libsql" } }),
      `const keys = await start(); const handle = hold(require("libsql")); print(await tryStart());`,
    );
    expect(outcome).toEqual(REFUSED);
  });

  test.skipIf(ON_WINDOWS)(
    "a library that opens the file later is reported, and loses no revocation by closing it",
    async () => {
      const project = install({ "node_modules/libsql": { name: "libsql" } });
      const { key, errors } = await runApp(
        project,
        `const errors = [];
      const logger = require("pino")({ level: "error" }, { write: (line) => errors.push(JSON.parse(line).msg) });
      const keys = await createKeys({ database, jobs: false, logger });
      const { key, id } = await keys.create({ userId: "1", name: "CI" });
      const handle = hold(require("libsql"));
      await keys.runJobs();
      handle.close();
      await keys.revoke(id);
      print({ key, errors });
      process.reallyExit(0);`,
      );
      expect(errors).toEqual([expect.stringContaining("second copy of SQLite")]);
      expect(await runApp(project, `print(await (await start()).verify("${key}"));`)).toMatchObject({ valid: false });
    },
  );

  test("stores in two threads share a file while another library is busy with its own", async () => {
    const outcomes = await runApp(
      install({ "node_modules/libsql": { name: "libsql" } }),
      `const { Worker, isMainThread, parentPort } = require("node:worker_threads");
      if (isMainThread) {
        const handle = hold(require("libsql"), "other.db");
        const keys = await start();
        const second = await tryStart();
        const [inWorker] = await require("node:events").once(new Worker(new URL(import.meta.url)), "message");
        print([second, inWorker]);
      } else parentPort.postMessage(await tryStart());`,
    );
    expect(outcomes).toEqual(["started", "started"]);
  });

  // Loading the real one would end the process too.
  const version13 = { version: "13.0.0", main: "process.exit(139)" };

  test.skipIf(RUNS_13)("an app's better-sqlite3 13 is not loaded by a Node that it would crash", async () => {
    expect(await runApp(install({ [APPS_COPY]: version13 }), "await start(); print(copies());")).toEqual([OUR_COPY]);
  });

  test.skipIf(RUNS_13)("with only 13 on such a Node, the start says to add 12", async () => {
    expect(await runApp(install({ [OUR_COPY]: version13 }), "print(await tryStart());")).toMatchObject({
      code: "DATABASE_UNAVAILABLE",
      hint: expect.stringContaining(`${SQLITE}@12`),
    });
  });
});
