import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ok, outcome } from "../support/client.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { startProcess } from "../support/process.js";

const note = (read, plugins = []) => ({
  entities: [{ name: "Note", fields: [{ name: "text", type: "string" }] }],
  policies: [{ match: "Note", read, write: "true" }],
  plugins: [{ name: "api_keys" }, ...plugins],
});
const returning = (expression, head = "") => `import { action } from "@pylonsync/functions"; ${head}
  export default action({ handler: async () => ${expression} });`;
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

async function startDev(options = {}) {
  const dev = await startProcess({ command: "dev", manifest: note("true"), ...options });
  /** Saves by rename, as many editors do. */
  function save(name, content) {
    const path = join(dev.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}~`, typeof content === "string" ? content : JSON.stringify(content));
    renameSync(`${path}~`, path);
  }
  return { ...dev, save, call: async (name) => (await dev.post(`/api/fn/${name}`)).body };
}

test("a changed manifest takes effect, a broken one does not, and credentials survive both", async () => {
  const dev = await startDev({ manifest: note("false") });
  const user = await dev.signUp();
  const key = await dev.mintKey(user);
  expect(await outcome(key.get("/api/entities/Note"))).toBe("403 POLICY_DENIED");

  dev.save("pylon.manifest.json", note("auth.userId != null"));
  await eventually(() => outcome(key.get("/api/entities/Note"))).toBe("200");

  dev.save("pylon.manifest.json", note("auth.usrId != null"));
  await eventually(dev.output).toMatch(/usrId[\s\S]*last good app/);
  expect(await outcome(user.get("/api/entities/Note"))).toBe("200");

  writeFileSync(join(dev.folder, "pylon.manifest.json"), JSON.stringify(note("false")));
  await eventually(() => outcome(user.get("/api/entities/Note"))).toBe("403 POLICY_DENIED");
  expect(dev.output().match(/Not reloaded/g)).toHaveLength(1);
  expect(await dev.stop()).toBe(0);
});

test("functions come and go, in a folder that is made later", async () => {
  const dev = await startDev();
  dev.save("functions/hello.ts", returning('"one"'));
  await eventually(() => dev.call("hello")).toBe("one");

  dev.save("functions/hello.ts", "export default action({");
  await eventually(dev.output).toMatch(/hello\.ts does not load[\s\S]*last good app/);
  expect(await dev.call("hello")).toBe("one");

  rmSync(join(dev.folder, "functions/hello.ts"));
  await eventually(() => outcome(dev.post("/api/fn/hello"))).toBe("404 FN_NOT_FOUND");
});

test("imported files of every kind are read again, and a burst of saves is one reload", async () => {
  const library = (n) => ({
    "functions/lib/a.ts": `export const a: number = ${n};`,
    "functions/lib/b.mjs": 'export { b } from "./inner.mjs";',
    "functions/lib/inner.mjs": `export const b = ${n};`,
    "functions/lib/c.cjs": `exports.c = ${n};`,
    "functions/lib/d.json": `{ "d": ${n} }`,
  });
  const head = `import { a } from "./lib/a"; import { b } from "./lib/b.mjs";
    import { c } from "./lib/c.cjs"; import { d } from "./lib/d.json";`;
  const dev = await startDev({ files: { ...library(1), "functions/all.ts": returning("[a, b, c, d]", head) } });
  expect(await dev.call("all")).toEqual([1, 1, 1, 1]);

  for (const [name, text] of Object.entries(library(2))) dev.save(name, text);
  await eventually(() => dev.call("all")).toEqual([2, 2, 2, 2]);
  await dev.stop();
  expect(dev.output().match(/Reloaded/g)).toHaveLength(1);
});

test("a request in flight finishes on the old app, database and all", async () => {
  const slow = (label) => `import { existsSync, writeFileSync } from "node:fs";
    export default { type: "action", async handler(ctx) {
      writeFileSync("begun", "");
      while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20));
      return ["${label}", await ctx.runQuery("version")];
    } };`;
  const version = (n) =>
    `export default { type: "query", handler: async (ctx) => (await ctx.db.list("Note")).length + ${n} };`;
  const dev = await startDev({ files: { "functions/slow.ts": slow("old"), "functions/version.ts": version(1) } });
  const pending = dev.call("slow");
  await eventually(() => existsSync(join(dev.folder, "begun"))).toBe(true);

  dev.save("functions/slow.ts", slow("new"));
  dev.save("functions/version.ts", version(2));
  await eventually(() => dev.call("version")).toBe(2);
  dev.save("go", "");
  expect(await pending).toEqual(["old", 1]);
  expect(await dev.call("slow")).toEqual(["new", 2]);
});

test("a local plugin is reloaded", async () => {
  const stamping = (text) => `import { definePlugin } from "@pylonsync/sdk";
    export default definePlugin({ name: "stamp", hooks: { beforeInsert: () => ({ text: "${text}" }) } });`;
  const manifest = note("true", [{ name: "./plugins/stamp.ts" }]);
  const dev = await startDev({ manifest, files: { "plugins/stamp.ts": stamping("one") } });
  const stamped = async () => (await ok(dev.get(`/api/entities/Note/${await dev.seed("Note", { text: "" })}`))).text;
  expect(await stamped()).toBe("one");
  dev.save("plugins/stamp.ts", stamping("two"));
  await eventually(stamped).toBe("two");
});

// `:memory:` is SQLite.
test.skipIf(onPostgres)("with :memory:, credentials survive a reload and nothing survives the process", async () => {
  const temporary = createFolder();
  const dev = await startDev({ env: { PYLON_DB_PATH: ":memory:", PYLON_SECRET: "", TMPDIR: temporary } });
  const user = await dev.signUp();
  const key = await dev.mintKey(user);
  dev.save("functions/hello.ts", returning('"one"'));
  await eventually(() => dev.call("hello")).toBe("one");

  for (const caller of [user, key]) expect((await ok(caller.get("/api/auth/me"))).userId).toBe(user.id);
  await dev.stop();
  expect(readdirSync(temporary)).toEqual([]);
});
