import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ok, outcome, PASSWORD } from "../support/client.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { COMMAND, startProcess } from "../support/process.js";
import { PROJECT, typeErrors } from "../support/type-check.js";

// These open no database of the harness's making.
const once = test.skipIf(onPostgres);

const codegen = (cwd, ...args) =>
  new Promise((resolve) => {
    execFile(process.execPath, [...COMMAND, "codegen", ...args], { cwd, env: {} }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, output: stdout + stderr }),
    );
  });
const read = (folder, name) => readFileSync(join(folder, name), "utf8");

const IMPORTS = `import { action, app, auth, buildManifest, definePlugin, defineRoute, entity, field, policy, query, relation }
  from "@pylonsync/sdk";`;
const SHOP = `${IMPORTS}
  const Project = entity("Project", {
    ownerId: field.id("User"), title: field.string().unique(), body: field.richtext().crdt("text").optional(),
    stars: field.int().optional(),
  }, {
    indexes: [{ name: "by_owner", fields: ["ownerId"], unique: false }],
    relations: [relation({ name: "owner", target: "User", field: "ownerId" })],
  });
  const manifest = buildManifest({
    name: "shop", version: "0.1.0",
    entities: [Project, entity("User", { plan: field.string() })],
    queries: [query("all")], actions: [action("make", { input: [{ name: "title", type: "string" }] })],
    routes: [defineRoute({ path: "/", mode: "server", query: "all" })],
    policies: [policy({ name: "own", entity: "Project", allow: "auth.userId == data.ownerId" })],
    plugins: [definePlugin("api_keys", { custom_scopes: { "orders:read": { description: "Read orders" } } })],
    auth: auth({ session: { expiresIn: 600 }, org: { roles: ["editor"], allowCreate: false } }),
  });
  console.log("building", { step: 1 });
  console.log(JSON.stringify(manifest, null, 2));
  console.log("{}");`;

test("an app.ts written for Pylon becomes an app that runs", async () => {
  const folder = createFolder({
    "shop/app.ts": SHOP,
    "shop/functions/seed.ts": `import { hashPassword } from "@pylonsync/auth";
      import { evalPolicy } from "@pylonsync/sdk/test";
      export default { type: "mutation", async handler(ctx, { email, password }) {
        await ctx.unsafeDb.insert("User", { email, displayName: "Seeded", plan: "free", passwordHash: await hashPassword(password) });
        return evalPolicy("auth.userId != null", { auth: ctx.auth });
      } };`,
  });
  expect(await codegen(folder, "shop/app.ts")).toMatchObject({ code: 0 });

  const shop = await startProcess({ manifest: join(folder, "shop/pylon.manifest.json") });
  const seeded = { email: "seeded@example.com", password: PASSWORD };
  expect(await ok(shop.post("/api/fn/seed", seeded))).toBe(false);
  const user = await shop.signIn(seeded);
  const key = await shop.mintKey(user, ["entity:Project:write", "orders:read"]);
  const create = (ownerId) => outcome(key.post("/api/entities/Project", { ownerId, title: "Site" }));
  expect(await create("usr_other")).toBe("403 POLICY_DENIED");
  expect(await create(user.id)).toBe("201");
  expect(await create(user.id)).toMatch(/^409/);
  expect(await outcome(user.post("/api/auth/orgs", { name: "Acme" }))).toMatch(/^403/);
});

once("a default export is enough, and plugins count from the manifest's folder", async () => {
  const folder = createFolder({
    "a/app.ts": `${IMPORTS} export default app({ name: "a", plugins: [definePlugin("./log.ts")] });`,
    "a/log.ts": `${IMPORTS} export default definePlugin({ name: "log", entities: [entity("Line", { n: field.int() })] });`,
  });
  expect(await codegen(folder, "a/app.ts")).toMatchObject({ code: 0 });
  expect(JSON.parse(read(folder, "a/pylon.manifest.json")).plugins).toEqual([{ name: "./log.ts" }]);
  expect(read(folder, "a/pylon.types.d.ts")).toMatch(/Line: \{\s+id: string;\s+n: number;/);
  expect(readdirSync(join(folder, "a")).sort()).toEqual([
    "app.ts",
    "log.ts",
    "pylon.manifest.json",
    "pylon.types.d.ts",
  ]);
});

once("without an app.ts of the SDK's, the manifest is left alone and the types come from it", async () => {
  const manifest = '// mine\n{ "entities": [{ "name": "Note", "fields": [] }] }';
  const folder = createFolder({ "pylon.manifest.json": manifest, "app.ts": 'throw new Error("a server");' });
  expect(await codegen(folder)).toMatchObject({ code: 0 });
  expect(read(folder, "pylon.manifest.json")).toBe(manifest);
  expect(read(folder, "pylon.types.d.ts")).toContain("Note: {");
});

const GUARD = 'definePlugin({ name: "guard", hooks: { beforeDelete: () => false } })';
const withField = (text) => `export default app({ entities: [entity("A", { x: ${text} })] });`;

once.each([
  ["an inline plugin", `export default app({ plugins: [${GUARD}] });`, 'definePlugin("./plugins/guard.ts")'],
  ["an inline plugin, printed", `console.log(JSON.stringify({ plugins: [${GUARD}] }));`, "./plugins/guard.ts"],
  ["a hidden field", withField("field.string().serverOnly()"), 'does not enforce Pylon\'s "serverOnly"'],
  ["an owner field", withField("field.string().owner()"), "auth.userId in the write rule"],
  ["a bad rule", 'export default app({ policies: [policy({ match: "User", read: "auth.usrId" })] });', "usrId"],
  ["an unknown option", "export default app({ auth: auth({ org: { requireSso: true } }) });", "require_sso"],
  ["no manifest", 'console.log("{}");', "neither exports a manifest nor prints one"],
])("%s stops codegen, which writes nothing", async (_, source, advice) => {
  const folder = createFolder({ "app.ts": `${IMPORTS} ${source}`, "pylon.manifest.json": '{"name":"before"}' });
  expect(await codegen(folder)).toEqual({ code: 1, output: expect.stringContaining(advice) });
  expect(read(folder, "pylon.manifest.json")).toBe('{"name":"before"}');
  expect(readdirSync(folder).sort()).toEqual(["app.ts", "pylon.manifest.json"]);
});

const CONSUMER = `import { mutation, v } from "pylon-api-keys/functions";
export default mutation({
  args: { id: v.id("Project") },
  async handler(ctx, { id }) {
    const project = (await ctx.db.get("Project", id))!;
    const user = (await ctx.db.get("User", project.ownerId))!;
    const typed: [string, number | null, string | null] = [project.title, project.stars, user.email];
    ctx.auth.hasScope("orders:read") && ctx.auth.hasScope(\`entity:Project:read@\${id}\`);
    await ctx.keys.create({ name: "CI", scopes: ["fn:use", "entity:Project:*"] });
    // @ts-expect-error no such field
    project.titel;
    // @ts-expect-error may be null
    project.stars.toFixed();
    // @ts-expect-error registration leaves it null
    user.plan.length;
    // @ts-expect-error a hash
    user.passwordHash;
    // @ts-expect-error a hash
    (await ctx.db.list("ApiKey"))[0]!.keyHash;
    // @ts-expect-error wrong type
    await ctx.db.update("Project", id, { stars: "many" });
    // @ts-expect-error no such scope
    ctx.auth.hasScope("orders:reed");
    // @ts-expect-error no such scope
    await ctx.keys.create({ name: "CI", scopes: ["fn:missing"] });
    return typed;
  },
});`;

once("tsc accepts right uses of the types, and refuses wrong ones", { timeout: 120_000 }, async () => {
  const paths = { "@pylonsync/sdk": ["./node_modules/pylon-api-keys/dist/sdk/index.d.ts"] };
  const folder = createFolder({
    "app.ts": SHOP,
    "functions/use.ts": CONSUMER,
    "package.json": { type: "module" },
    "tsconfig.json": { compilerOptions: { strict: true, module: "nodenext", noEmit: true, skipLibCheck: true, paths } },
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(PROJECT, join(folder, "node_modules/pylon-api-keys"), "junction");
  expect(await codegen(folder)).toMatchObject({ code: 0 });
  expect(await typeErrors(folder)).toBe("");
});
