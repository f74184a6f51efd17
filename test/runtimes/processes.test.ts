import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { SECRET } from "../support/app.js";
import { commandIn } from "../support/cli.js";
import { ok, outcome } from "../support/client.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { openKeys } from "../support/library.js";
import { startProcess } from "../support/process.js";
import { createConsumer } from "../support/type-check.js";
import { startPeer } from "./peer.js";

const KEY = { userId: "user-1", name: "Clé 🔑" };

test("a database is shared with another runtime: keys, revocations and usage cross both ways", async () => {
  const { location: database } = await createDatabase();
  // With another secret, each side can prove the other's keys only by their Argon2id hashes.
  const peer = startPeer(database, "another secret than the one that seals our keys");
  const theirs = await peer("create", KEY);
  const { keys, mint, codeOf } = await openKeys({ database, now: Date.now });
  const ours = await mint(KEY);
  const codes = async ({ key }) => [await codeOf(key), (await peer("verify", key)).code ?? "valid"];
  for (const issued of [theirs, ours]) expect(await codes(issued)).toEqual(["valid", "valid"]);

  await keys.flush();
  expect([(await peer("usage", ours.id)).total, (await peer("get", ours.id)).name]).toEqual([2, KEY.name]);

  await keys.revoke(theirs.id);
  expect(await codes(theirs)).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
  expect(await codes(ours)).toEqual(["valid", "valid"]);
  await peer("revoke", ours.id);
  expect(await codes(ours)).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
});

const SCRIPT = `
import pg from "pg";
import { createKeys } from "pylon-api-keys";

const location = process.env.DATABASE;
const pool = location.startsWith("postgres") && new pg.Pool({ connectionString: location });
for (const database of [location, pool || ":memory:"]) {
  const keys = await createKeys({ database });
  const { key } = await keys.create({ userId: "user-1", name: "CI" });
  console.log((await keys.verify(key)).valid);
}`;

test("a script ends by itself without close(), and the runtime warns of nothing", async () => {
  const cwd = createConsumer({ "script.js": SCRIPT });
  const env = { DATABASE: (await createDatabase()).location, PYLON_SECRET: SECRET, TMPDIR: createFolder() };
  const output = await promisify(execFile)(process.execPath, ["script.js"], { cwd, env, timeout: 60_000 });
  expect(output).toEqual({ stdout: "true\ntrue\n", stderr: "" });
});

// The command reaches Postgres as the library does.
test.skipIf(onPostgres)("the command makes an app, serves it, backs it up and revokes a key", async () => {
  const folder = createFolder();
  const database = await createDatabase();
  const cli = commandIn(folder, { PYLON_SECRET: SECRET, ...database.env });
  const succeeds = async (...words) => expect(await cli(words)).toMatchObject({ code: 0 });
  await succeeds("init");
  const dev = await startProcess({ command: "dev", manifest: join(folder, "pylon.manifest.json"), database });
  const owner = await dev.signUp();
  const orgId = await dev.createOrg(owner);
  const { id: projectId } = await ok(owner.post("/api/entities/Project", { orgId, name: "Website" }));
  const key = await dev.mintKey(owner, ["fn:renameProject"], { allowedIps: ["127.0.0.1"] });
  const rename = () => outcome(key.post("/api/fn/renameProject", { projectId, name: "Shop" }));
  expect(await rename()).toBe("200");

  await Promise.all([succeeds("backup", "copy.db"), succeeds("doctor"), succeeds("keys", "revoke", key.id)]);
  expect(await rename()).toBe("401 INVALID_API_KEY");
  expect(await dev.stop()).toBe(0);
  expect(dev.output()).not.toMatch(/\w+Warning/);
  // Bun would download a package that it is asked for and cannot find.
  expect(readdirSync(folder)).not.toContain("node_modules");
});
