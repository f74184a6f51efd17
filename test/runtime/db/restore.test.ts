import { execFile } from "node:child_process";
import { copyFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import Sqlite from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { installedPostgres } from "../../../bench/support/postgres-programs.js";
import { commandIn } from "../../support/cli.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { createFolder } from "../../support/folder.js";
import { openKeys } from "../../support/library.js";
import { startOwnPostgres } from "../../support/own-postgres.js";
import { missingTool, requireTool } from "../../support/tools.js";

const run = promisify(execFile);

/** A running store with two cached keys, and a backup that has only the first. */
async function backUpBetweenKeys(database, env = {}) {
  const store = await openKeys({ database: database.location });
  const older = await store.mint();
  const file = join(createFolder(), "backup");
  const { code, output } = await commandIn(createFolder(), { ...database.env, ...env })(["backup", file]);
  expect(code, output).toBe(0);
  const newer = await store.mint();
  const codes = () => Promise.all([older, newer].map(({ key }) => store.codeOf(key).catch(({ code }) => code)));
  expect(await codes()).toEqual(["valid", "valid"]);

  /** The process has moved to the restored data, and hears of another's revocation there. */
  async function expectRestored() {
    expect(await codes()).toEqual(["valid", "INVALID_API_KEY"]);
    await (await openKeys({ database: database.location })).keys.revoke(older.id);
    expect(await codes()).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
  }
  return { ...store, file, older, codes, expectRestored };
}

/** The embedded build has no pg_dump. */
const clientTools = (context) =>
  installedPostgres()?.bin ?? missingTool("Postgres is not installed. Install it, or set TEST_POSTGRES_PATH.", context);

describe.runIf(onPostgres)("a running process follows", () => {
  test("pg_restore, with a backup taken through an ORM's URL, and then a swap of databases", async (context) => {
    const bin = clientTools(context);
    const server = await startOwnPostgres();
    const admin = server.database();
    await admin.sql("CREATE DATABASE app");
    const database = server.database("app");
    const ormUrl = `${database.location}?pgbouncer=true&connection_limit=1&pool_timeout=0&schema=public`;
    const { file, expectRestored, mint, codeOf } = await backUpBetweenKeys(database, {
      PATH: bin,
      DATABASE_URL: ormUrl,
    });
    await run(join(bin, "pg_restore"), [
      "--no-owner",
      "--clean",
      "--if-exists",
      "--exit-on-error",
      `--dbname=${database.location}`,
      file,
    ]);
    await expectRestored();

    // A copy has the same catalog rows, on the same server.
    const disconnect = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'app'";
    const alone = (statement) =>
      expect.poll(() => admin.sql(disconnect).then(() => admin.sql(statement)), { timeout: 20_000 }).toEqual([]);
    await alone("CREATE DATABASE earlier TEMPLATE app");
    const { key } = await mint();
    expect(await codeOf(key)).toBe("valid");
    await alone("DROP DATABASE app");
    await admin.sql("ALTER DATABASE earlier RENAME TO app");
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
  });

  test("pg_restore into a schema of our own, which has gained a table since", async (context) => {
    const bin = clientTools(context);
    const { location, sql } = (await startOwnPostgres()).database();
    const inSchema = `${location}?schema=pylon`;
    const { file, expectRestored } = await backUpBetweenKeys(
      { location: inSchema, env: { DATABASE_URL: inSchema } },
      { PATH: bin },
    );
    await sql("CREATE TABLE pylon.newer (id text)");
    await sql("DROP SCHEMA pylon CASCADE");
    await run(join(bin, "pg_restore"), [
      "--no-owner",
      "--clean",
      "--if-exists",
      "--single-transaction",
      `--dbname=${location}`,
      file,
    ]);
    await expectRestored();
  });
});

describe.skipIf(onPostgres)("a running process follows", () => {
  const remove = (path, suffixes) => {
    for (const suffix of suffixes) rmSync(path + suffix);
    return sleep(2);
  };

  test("SQLite's own restore", async (context) => {
    const sqlite3 = requireTool("sqlite3", context);
    const database = await createDatabase();
    const { file, expectRestored } = await backUpBetweenKeys(database);
    await run(sqlite3, [database.location, `.restore ${file}`]);
    await expectRestored();
  });

  test("files that are deleted, and a copy that is put in their place", async () => {
    const database = await createDatabase();
    const { file, keys, older, codes, expectRestored } = await backUpBetweenKeys(database);
    await remove(database.location, ["", "-wal", "-shm"]);
    expect(await codes()).toEqual(["DATABASE_UNAVAILABLE", "DATABASE_UNAVAILABLE"]);
    await expect(keys.revoke(older.id)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
    copyFileSync(file, database.location);
    await expectRestored();
  });

  test("a copy that is moved over the file, once the old WAL is gone", async () => {
    const database = await createDatabase();
    const { file, codes, expectRestored } = await backUpBetweenKeys(database);
    renameSync(file, database.location);
    await sleep(2);
    expect(await codes()).toEqual(["DATABASE_UNAVAILABLE", "DATABASE_UNAVAILABLE"]);
    await remove(database.location, ["-wal", "-shm"]);
    await expectRestored();
  });

  test("a copy that is written into the file, after its WAL was deleted", async () => {
    const database = await createDatabase();
    const { file, expectRestored } = await backUpBetweenKeys(database);
    await remove(database.location, ["-wal", "-shm"]);
    await run("cp", [file, database.location]);
    await expectRestored();
    expect(await database.sql("PRAGMA integrity_check")).toEqual([{ integrity_check: "ok" }]);
  });

  test("a WAL that is deleted alone, and keeps the writes that were in it", async () => {
    const database = await createDatabase();
    const { keys, mint, codeOf } = await openKeys({ database: database.location });
    const [revoked, kept] = [await mint(), await mint()];
    await keys.revoke(revoked.id);
    await remove(database.location, ["-wal", "-shm"]);
    expect([await codeOf(revoked.key), await codeOf(kept.key)]).toEqual(["INVALID_API_KEY", "valid"]);
    expect(await database.sql('SELECT id FROM "ApiKey" WHERE "revokedAt" IS NULL')).toEqual([{ id: kept.id }]);
  });

  test("nothing on the app's own handle, and so refuses", async () => {
    const { location } = await createDatabase();
    const handle = new Sqlite(location);
    onTestFinished(() => handle.close());
    const { mint, codeOf } = await openKeys({ database: handle });
    const { key } = await mint();
    await codeOf(key);
    copyFileSync(location, `${location}.copy`);
    renameSync(`${location}.copy`, location);
    await sleep(2);
    await expect(codeOf(key)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  });
});
