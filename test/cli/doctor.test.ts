import { existsSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { SECRET, startTeam } from "../support/app.js";
import { rebuildTable } from "../support/chores.js";
import { commandIn } from "../support/cli.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { standing } from "../support/fleet.js";
import { createFolder } from "../support/folder.js";
import { openKeys } from "../support/library.js";
import { warningsIn } from "../support/logs.js";
import { manifest } from "../support/manifest.js";

const commandOn = (database, files = {}) => commandIn(createFolder(files), { PYLON_SECRET: SECRET, ...database.env });

async function runScript(database, script) {
  if (onPostgres) return database.sql(script);
  return new Sqlite(database.location).exec(script).close();
}

async function report(cli, flags = [], options = undefined) {
  const { code, stdout } = await cli(["doctor", "--json", ...flags], options);
  const { results } = JSON.parse(stdout);
  // The tests' server does not sync its disk.
  return {
    code,
    checks: results.map(({ check }) => check),
    bad: results.filter(({ status, check }) => status !== "ok" && check !== "durability"),
  };
}

test("doctor finds lost triggers, changes nothing, and its advice mends them", async () => {
  const database = await createDatabase();
  await (await openKeys({ database: database.location })).keys.close();
  const cli = commandOn(database);
  const sound = await report(cli, ["--library"]);
  expect(sound).toMatchObject({ code: 0, bad: [] });
  expect(sound.checks).toEqual(
    expect.arrayContaining([
      "tables",
      "triggers",
      "grants",
      "clock",
      "settings",
      ...(onPostgres ? ["standby", "TLS"] : []),
    ]),
  );

  await rebuildTable(database, "ApiKey");
  const before = await database.dump();
  const { code, stdout } = await cli(["doctor", "--library"]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^fault +triggers +The trigger pylon_watch_keys_update__\w+ on ApiKey is missing/m);
  expect(stdout).toContain("pylon-keys schema --pending");
  const pending = await cli(["schema", "--library", "--pending"]);
  expect([pending.stdout.includes("create table"), await database.dump()]).toEqual([false, before]);

  await runScript(database, pending.stdout);
  expect(await report(cli, ["--library"])).toMatchObject({ code: 0, bad: [] });
  expect(await cli(["schema", "--library", "--pending"])).toMatchObject({ code: 0, stdout: "" });
});

test("a host starts on what `schema` prints, with nothing left to do, and doctor checks its settings", async () => {
  const database = await createDatabase();
  const cli = commandOn(database, { "pylon.manifest.json": manifest() });
  const { stdout } = await cli(["schema"]);
  expect(await database.tables()).toEqual([]);
  await runScript(database, stdout);
  expect((await cli(["schema", "--pending"])).output).toBe("The database is up to date.\n");
  const { api, owner } = await startTeam({ database, now: Date.now });
  expect(await standing(api, (await api.mintKey(owner)).key)).toBe("owner");
  expect(warningsIn(api.logs)).toEqual(api.app.info.warnings);

  const env = { PYLON_DEV_MODE: "true", PYLON_PUBLIC_URL: "http://keys.example.com" };
  const { code, bad } = await report(cli, ["--strict"], { env });
  expect([code, bad.filter(({ check }) => check === "settings").map(({ fix }) => fix)]).toEqual([
    1,
    [expect.stringContaining("PYLON_DEV_MODE"), expect.stringContaining("PYLON_PUBLIC_URL")],
  ]);
});

test("before a first start, doctor names a table that is in the way, and so does `schema --pending`", async () => {
  const database = await createDatabase();
  await database.sql('CREATE TABLE "ApiKey" (id integer)');
  const cli = commandOn(database);
  const { code, bad } = await report(cli, ["--library"]);
  expect([code, bad.filter(({ status }) => status === "fault").map(({ message }) => message)]).toEqual([
    1,
    [expect.stringContaining("no tables of ours"), expect.stringContaining("config.entity")],
  ]);
  expect(await cli(["schema", "--library", "--pending"])).toMatchObject({ code: 1, stdout: "" });
});

test("doctor tells of a clock that is wrong", async () => {
  const database = await createDatabase();
  await (await openKeys({ database: database.location, now: Date.now })).mint();
  const folder = createFolder({ "slow.cjs": "const now = Date.now; Date.now = () => now() - 600_000;" });
  const { bad } = await report(commandOn(database), ["--library"], {
    env: { NODE_OPTIONS: `--require ${join(folder, "slow.cjs")}` },
  });
  expect(bad).toMatchObject([{ check: "clock", fix: expect.stringContaining("NTP") }]);
});

// No database takes part.
test.skipIf(onPostgres)("neither makes a database, and `schema` needs none", async () => {
  const folder = createFolder({ "keys.json": { entity: "Token" } });
  const cli = commandIn(folder);
  expect((await cli(["doctor", "--library", "--db", "typo.db"])).code).toBe(1);
  expect(existsSync(join(folder, "typo.db"))).toBe(false);
  expect((await cli(["schema"])).stderr).toContain("--library");
  const { stdout } = await cli([
    "schema",
    "--library",
    "--config",
    "keys.json",
    "--dialect",
    "postgres",
    "--schema",
    "pylon",
  ]);
  expect(stdout).toMatch(/^create schema if not exists "pylon";.*create table "pylon"\."Token"/s);
});
