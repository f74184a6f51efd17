import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as pluginSdk from "../../sdk/plugin.js";
import { ok, outcome, startApp, startTeam } from "../support/app.js";
import { createFolder } from "../support/folder.js";
import { withPlugins } from "../support/plugins.js";

const NOTICES = "/api/entities/Notice";

function appWith(plugins, files) {
  const folder = createFolder({ "pylon.manifest.json": withPlugins(plugins).manifest, ...files });
  return { manifest: join(folder, "pylon.manifest.json") };
}

const fromFile = (source) => appWith([{ name: "./mine.ts" }], { "mine.ts": source });
const starting = (parts) => fromFile(`export default { name: "mine", start: () => (${parts}) };`);
const installed = (name, keywords, source) => ({
  [`node_modules/${name}/package.json`]: { name, type: "module", exports: { import: "./main.js" }, keywords },
  [`node_modules/${name}/main.js`]: source,
});

test("the plugin in the docs runs as printed", async () => {
  const page = readFileSync(new URL("../../docs/host/writing-a-plugin.md", import.meta.url), "utf8");
  const [source, entry] = ["ts", "json"].map((kind) => page.split(`\`\`\`${kind}\n`)[1].split("```")[0]);
  expect(source.split("\n").length).toBeLessThan(50);
  const declared = JSON.parse(entry);
  const { api, owner, orgId } = await startTeam(appWith([declared], { [declared.name]: source }));
  const key = await api.mintKey(owner);
  const suspend = (caller, suspended) => caller.put(`/api/suspensions/${orgId}`, { suspended });

  expect(api.app.info.plugins).toContain("suspensions");
  expect(await outcome(suspend(owner, true))).toBe("403 FORBIDDEN");
  await ok(key.get(NOTICES));
  await ok(suspend(api.admin, true));
  for (const caller of [owner, key]) {
    expect((await caller.get(NOTICES)).body.error).toEqual({ code: "FORBIDDEN", message: declared.config.message });
  }
  await Promise.all([api.get(NOTICES), owner.get("/api/auth/me")].map(ok));
  await ok(suspend(api.admin, false));
  await ok(key.get(NOTICES));
});

test("a route whose status is 204 answers with no body", async () => {
  const route = `{ method: "DELETE", path: "/api/mine", summary: "Forget", access: "anyone", status: 204, handle() {} }`;
  const api = await startApp(starting(`{ routes: [${route}] }`));
  expect(await api.delete("/api/mine")).toMatchObject({ status: 204, text: "" });
});

test("a marked package loads, and its errors reach the client", async () => {
  const source = `import { PylonError } from "pylon-api-keys/plugin";
    export default { name: "paywall", start: () => ({ authorize() { throw new PylonError("PAY", "Pay.", { status: 402 }); } }) };`;
  const files = installed("@acme/paywall", ["pylon-keys-plugin"], source);
  const api = await startApp(appWith([{ name: "@acme/paywall" }], files));
  expect(await outcome(api.get(NOTICES))).toBe("402 PAY");
});

test("an unknown name stops the start, and an unmarked package of that name never runs", async () => {
  const trace = join(createFolder(), "ran");
  const source = `import fs from "node:fs"; fs.writeFileSync(${JSON.stringify(trace)}, ""); export default { name: "a" };`;
  for (const files of [{}, installed("audit_log", ["audit"], source)]) {
    await expect(startApp(appWith([{ name: "audit_log" }], files))).rejects.toThrow('has no plugin "audit_log"');
  }
  expect(existsSync(trace)).toBe(false);
});

test.each([
  ["export const plugin = {};", "must be an object, and is missing"],
  ["export default () => ({});", "is a function"],
  ["export default {};", 'needs a "name"'],
  ['export default { name: "mine", start: {} };', '"start" must be a function'],
  ['export default { name: "mine", authorize() {} };', '"authorize" is unknown'],
  ['export default { name: "mine", configSchema: { type: "thing" } };', "not a JSON Schema"],
  ['export default { name: "cors" };', "as another plugin does"],
  ['export default { name: "mine", start: () => ({ authorise() {} }) };', 'Did you mean "authorize"'],
  ['export default { name: "mine", start: () => ({ hooks: { onInsert() {} } }) };', '"onInsert" is unknown'],
  ['export default { name: "mine", start: () => ({ routes: [{}] }) };', "routes[0] needs"],
  ["export default {", "could not be loaded"],
  ['import "./absent.js";', "could not be loaded"],
])("%s is refused", async (source, message) => {
  const refusal = { code: "INVALID_PLUGIN", message: expect.stringContaining(message) };
  await expect(startApp(fromFile(source))).rejects.toMatchObject(refusal);
});

test.each([
  ["{ authorize: () => false }", "500 INVALID_PLUGIN"],
  ['{ onRequest: () => ({ code: "NO", message: "No." }) }', "500 INVALID_PLUGIN"],
  ['{ authorize() { throw new Error("broken"); } }', "500 INTERNAL_ERROR"],
])("%s lets nothing through", async (parts, expected) => {
  expect(await outcome((await startApp(starting(parts))).get(NOTICES))).toBe(expected);
});

test.each(["cors", "jwt"])("requiring %s, which needs a config, says to list it", async (name) => {
  const starting = startApp(fromFile(`export default { name: "mine", requires: ["${name}"] };`));
  const refusal = { code: "INVALID_MANIFEST", message: expect.stringContaining(`"${name}" needs a config`) };
  await expect(starting).rejects.toMatchObject(refusal);
});

test.each(["ab", "ba"])("plugins run in manifest order: %s", async (order) => {
  const seen = [];
  const tracing = (name) => {
    const note = (step) => () => void seen.push(`${step} ${name}`);
    const authorize = ({ method }) =>
      note("authorize")() ?? (method === "PUT" ? pluginSdk.denial("FORBIDDEN", name) : undefined);
    const parts = { onRequest: note("request"), authorize, hooks: { beforeInsert: note("insert") } };
    return { name, start: () => parts };
  };
  const names = [...order];
  const api = await startApp({ ...withPlugins(names.map((name) => ({ name }))), plugins: ["a", "b"].map(tracing) });
  await ok(api.post(NOTICES, { text: "hello" }));
  expect(seen).toEqual(["request", "authorize", "insert"].flatMap((step) => names.map((name) => `${step} ${name}`)));
  expect((await api.put(NOTICES)).body.error.message).toBe(names[0]);
  expect(seen.at(-1)).toBe(`authorize ${names[0]}`);
});

test("the public helpers are these four", () => {
  expect(Object.keys(pluginSdk).sort()).toEqual(["PylonError", "denial", "route", "sql"]);
});
