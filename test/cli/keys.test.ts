import { readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createKeys } from "../../index.js";
import { outcome, SECRET } from "../support/app.js";
import { commandIn, startWithCommand } from "../support/cli.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { manifest } from "../support/manifest.js";

const PROJECTS = "/api/entities/Project";
// These are given no database of the harness's making.
const once = test.skipIf(onPostgres);

test("a running app follows create, rotate and revoke, and the events name the command", async () => {
  const { api, owner, orgId, cli } = await startWithCommand();
  const settings = ["--scope", "entity:Project:read", "--rate-limit", "100/1m", "--expires", "never"];
  const created = await cli(["keys", "create", "--name", "CI", "--user", owner.id, "--org", orgId, ...settings]);
  expect(created.stdout, created.stderr).toMatch(/^pk_\w+\n$/);
  const first = created.stdout.trim();
  expect(created.stderr).not.toContain(first);
  expect(await outcome(api.as(first).get(PROJECTS))).toBe("200");

  const input = `export API_KEY="${first}"\r\n`;
  const second = JSON.parse((await cli(["keys", "rotate", "-", "--grace", "1h", "--json"], { input })).stdout);
  expect(second).toMatchObject({ rateLimit: { limit: 100, windowSeconds: 60 }, expiresAt: null });
  expect(await outcome(api.as(first).get(PROJECTS))).toBe("200");

  const revoked = await cli(["keys", "revoke", "-", "--reason", "leaked"], { input: `${second.key}\r\n` });
  expect(revoked.output).toBe(`Revoked ${second.id} (CI).\n`);
  for (const key of [first, second.key]) expect(await outcome(api.as(key).get(PROJECTS))).toBe("401 INVALID_API_KEY");
  const { items } = await api.app.keys.events();
  const byCommand = items.filter(({ actor }) => actor.id?.startsWith("cli")).map(({ type }) => type);
  expect(new Set(byCommand)).toEqual(new Set(["key.created", "key.rotated", "key.revoked"]));
});

test("list and show print no secret, and no control character of a name", async () => {
  const { api, owner, cli } = await startWithCommand();
  const name = "a\u001b[2J\u009b\u202e\nb";
  const key = await api.mintKey(owner, ["*"], { name });
  const [list, show, json] = await Promise.all([
    cli(["keys", "list"]),
    cli(["keys", "show", "-"], { input: key.key }),
    cli(["keys", "list", "--json"]),
  ]);
  for (const { output } of [list, show, json]) {
    expect(output).toContain(key.id);
    for (const absent of [key.key, "\u001b", "\u009b", "\u202e", "\nb", "argon2"]) expect(output).not.toContain(absent);
  }
  expect(JSON.parse(json.stdout)).toMatchObject([{ name }]);
});

test("explain names the check that decides, and exits 1 on a refusal", async () => {
  const { api, join, cli } = await startWithCommand();
  const key = await api.mintKey(await join("viewer"));
  expect((await cli(["keys", "explain", key.id, "entity:Project:read"])).code).toBe(0);
  const refused = await cli(["keys", "explain", key.id, "entity:Project:write"]);
  expect(refused.stdout).toMatch(/FAILED +policy.*POLICY_DENIED/s);
  expect(refused.code).toBe(1);
});

test("a key in an argument is refused, and not repeated", async () => {
  const { api, owner, cli } = await startWithCommand();
  const key = await api.mintKey(owner);
  const foreign = "sk-another-format-0123456789";
  for (const args of [["keys", "revoke", key.key], [key.key], [`--key=${key.key}`], ["keys", "show", foreign]]) {
    const { code, output } = await cli(args);
    expect([code, output]).toEqual([1, expect.stringContaining("standard input")]);
    for (const secret of [key.key.slice(11), foreign]) expect(output).not.toContain(secret);
  }
  expect(await outcome(key.get(PROJECTS))).toBe("200");
});

test("list shows a rotated key as expiring with its grace period", async () => {
  const { api, owner, cli } = await startWithCommand();
  const { id } = await api.mintKey(owner, ["*"], { expiresAt: "2099-01-01" });
  const { previousKeyExpiresAt } = await api.app.keys.rotate(id, { graceSeconds: 3600 });
  expect((await cli(["keys", "list"])).stdout).toMatch(new RegExp(`${id} .* ${previousKeyExpiresAt.slice(0, 10)} `));
});

once.each([
  ["--user 1 --expires 2w", 2, /--expires.*such as 24h or 30d/],
  ["--service admin", 1, /--org <id> with --service/],
])("create with %s is refused in the words of the flags", async (flags, exitCode, message) => {
  const { code, stderr } = await commandIn(createFolder())(`keys create --name CI ${flags}`.split(" "));
  expect([code, stderr]).toEqual([exitCode, expect.stringMatching(message)]);
});

test("a refusal's fix is one for a terminal, and names no route", async () => {
  const { owner, cli } = await startWithCommand();
  for (const [flags, fix] of [
    [["--user", owner.id, "--scope", "entity:Projet:read"], /Did you mean "entity:Project:read".*pylon-keys check/s],
    [["--user", owner.id, "--org", "Acme"], /not a member.*Give --org the id/s],
    [["--user", "ada@example.com"], /Give --user the id/],
  ]) {
    const { stderr } = await cli(["keys", "create", "--name", "CI", ...flags]);
    expect(stderr).toMatch(fix);
    expect(stderr).not.toContain("/api/");
  }
});

once("no command makes a database", async () => {
  const folder = createFolder({ "pylon.manifest.json": manifest() });
  for (const args of [["list"], ["create", "--library", "--db", "typo.db", "--name", "CI", "--user", "1"]]) {
    expect((await commandIn(folder)(["keys", ...args])).stderr).toContain("does not exist");
  }
  expect(readdirSync(folder)).toEqual(["pylon.manifest.json"]);
});

test("an app's database is not opened as a library's", async () => {
  const { cli } = await startWithCommand();
  expect((await cli(["keys", "list", "--library"])).stderr).toContain("Leave out --library");
});

test("a library's database needs --library, and keeps its tables and its dormancy rule", async () => {
  const database = await createDatabase();
  const config = { revoke_dormant_after_days: 30 };
  const keys = await createKeys({ database: database.location, secret: SECRET, config, jobs: false });
  onTestFinished(() => keys.close());
  const folder = createFolder({ "pylon.manifest.json": manifest(), "keys.json": { prefix: "acme" } });
  const cli = commandIn(folder, { PYLON_SECRET: SECRET, ...database.env });
  const before = await database.dump();
  expect((await cli(["keys", "list"])).stderr).toContain("Add --library");
  expect((await cli(["keys", "list", "--library", "--json"])).output).toBe("[]\n");
  expect(await database.dump()).toBe(before);

  const { stdout } = await cli("keys create --library --config keys.json --name CI --user 42 --scope a:b".split(" "));
  expect(stdout).toMatch(/^acme_/);
  expect((await keys.verify(stdout.trim(), { scopes: ["a:b"] })).valid).toBe(true);
});
