// Roles belong to a whole server, so these tests start one of their own.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { startCluster } from "../../../bench/support/postgres-cluster.js";
import { SECRET, startApp, startTeam } from "../../support/app.js";
import { commandIn } from "../../support/cli.js";
import { onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { createFolder } from "../../support/folder.js";
import { openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";
import { manifest } from "../../support/manifest.js";
import { databaseAt } from "../../support/own-postgres.js";
import { loadFixture } from "../../upgrades/fixture.js";

const ROLES = ["migrator", "app", "support", "anon", "authenticated"];
const DATA_RIGHTS = "SELECT, INSERT, UPDATE, DELETE";

describe.runIf(onPostgres)("on Postgres", () => {
  let cluster;
  let serial = 0;

  beforeAll(async () => {
    cluster = await startCluster(["fsync=off"]);
    await databaseAt(cluster.url()).sql(ROLES.map((role) => `CREATE ROLE ${role} LOGIN PASSWORD '${role}'`).join(";"));
  });
  afterAll(() => cluster.remove());

  /** A new database in which only `migrator` may create anything, as each role reaches it. */
  async function createOwned() {
    const name = `roles${++serial}`;
    await databaseAt(cluster.url()).sql(`CREATE DATABASE ${name} OWNER migrator`);
    await databaseAt(cluster.url(name)).sql(
      "ALTER SCHEMA public OWNER TO migrator; REVOKE CREATE ON SCHEMA public FROM PUBLIC",
    );
    const as = (role) => databaseAt(cluster.url(name).replace(/\/\/.*@/, `//${role}:${role}@`));
    return Object.fromEntries(ROLES.map((role) => [role, as(role)]));
  }

  const commandAs = (database, declared = manifest()) =>
    commandIn(createFolder({ "pylon.manifest.json": declared }), { PYLON_SECRET: SECRET, ...database.env });
  const isCacheOn = async (api) => (await api.admin.get("/metrics")).text.includes("pylon_key_cache_trusted 1");
  const reachableBy = async ({ sql }) =>
    (
      await sql(`SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
      AND (has_any_column_privilege(oid, 'select, insert, update') OR has_table_privilege(oid, 'delete')) ORDER BY 1`)
    ).map(({ relname }) => relname);

  test("default grants open no credential table, and a named role keeps its own", async () => {
    const { migrator, app, anon, authenticated, support } = await createOwned();
    await migrator.sql(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC, anon, authenticated;
      ALTER DEFAULT PRIVILEGES GRANT ${DATA_RIGHTS} ON TABLES TO app`);
    await startApp({ database: migrator });
    for (const role of [anon, authenticated, support])
      expect(await reachableBy(role)).toEqual(["Note", "Notice", "Project"]);
    const [{ name: lookup }] = await anon.sql(
      "SELECT proname AS name FROM pg_proc WHERE proname LIKE 'pylon_find_key%'",
    );
    await expect(anon.sql(`SELECT ${lookup}(array['x'])`)).rejects.toThrow(/permission denied/);

    const { api, owner } = await startTeam({ database: app });
    expect([await standing(api, (await api.mintKey(owner)).key), await isCacheOn(api)]).toEqual(["owner", true]);
    expect(warningsIn(api.logs).join()).not.toMatch(/cache|reach/);
  });

  test("doctor names every role that reaches them, and a start or a running process closes them again", async () => {
    const { migrator, anon, app } = await createOwned();
    await (await openKeys({ database: migrator.location })).keys.close();
    await migrator.sql(`GRANT SELECT ("keyHash") ON "ApiKey" TO anon; GRANT UPDATE ON "ApiKey" TO support`);
    const { code, stdout } = await commandAs(migrator)(["doctor", "--library"]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/^fault +grants +anon can reach ApiKey/m);
    expect(stdout).toContain("credentials: anon, migrator (owner), postgres (superuser), support.");
    expect((await commandAs(app)(["doctor", "--library"])).stdout).toMatch(
      /grant select, insert, update, delete on .* to "app"/,
    );

    const { keys, logs } = await openKeys({ database: migrator.location });
    expect(warningsIn(logs)).toEqual([expect.stringMatching(/^anon could reach ApiKey/)]);
    expect(await reachableBy(anon)).toEqual([]);

    await migrator.sql("GRANT ALL ON pylon_jobs TO anon");
    await keys.runJobs();
    await expect.poll(() => reachableBy(anon), { timeout: 20_000 }).toEqual([]);

    const superuser = databaseAt(cluster.url());
    await superuser.sql("GRANT support TO authenticated");
    onTestFinished(() => superuser.sql("REVOKE support FROM authenticated"));
    expect((await commandAs(migrator)(["doctor", "--library"])).stdout).toMatch(
      /^fault +grants +authenticated .* through another role/m,
    );
  });

  test("any role's statement works, whatever its rights, search path or temporary tables", async () => {
    const { migrator, support } = await createOwned();
    // The default search path begins with "$user", which is another schema for each role.
    await migrator.sql("CREATE SCHEMA migrator; GRANT USAGE ON SCHEMA migrator TO support");
    const { api, owner } = await startTeam({ database: migrator });
    const { id, key } = await api.mintKey(owner);
    await standing(api, key);
    await migrator.sql('GRANT SELECT, DELETE ON "User" TO support');
    await support.sql(`CREATE TEMP TABLE pylon_changes (xid xid8, subject text); CREATE TEMP TABLE "ApiKey" (id text);
      DELETE FROM migrator."User"`);
    expect(await standing(api, key)).toBe("401 INVALID_API_KEY");
    expect((await api.app.keys.get(id)).status).toBe("revoked");
  });

  test("a role cannot borrow a trigger's rights for a table of its own", async () => {
    const { migrator, support } = await createOwned();
    const { api, owner } = await startTeam({ database: migrator });
    const { key } = await api.mintKey(owner);
    const [{ name }] = await support.sql(
      "SELECT proname AS name FROM pg_proc WHERE proname LIKE 'pylon_revoke_user_keys_delete%'",
    );
    await support.sql(`CREATE TEMP TABLE "User" AS SELECT '${owner.id}' AS id;
      CREATE TRIGGER borrowed AFTER DELETE ON "User" FOR EACH ROW EXECUTE FUNCTION ${name}(); DELETE FROM "User"`);
    expect(await standing(api, key)).toBe("owner");
  });

  test("a role with no DDL rights runs on the SQL that `schema` prints", async () => {
    const { migrator, app, anon } = await createOwned();
    await expect(startApp({ database: app })).rejects.toMatchObject({
      code: "MIGRATION_REFUSED",
      hint: expect.stringContaining("pylon-keys schema"),
    });
    await migrator.sql("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO anon");
    await migrator.sql((await commandAs(app)(["schema"])).stdout.replaceAll("\n", "\r\n  "));
    await migrator.sql(`GRANT ${DATA_RIGHTS} ON ALL TABLES IN SCHEMA public TO app`);
    expect(await reachableBy(anon)).toEqual(["Note", "Notice", "Project"]);
    const { api, owner } = await startTeam({ database: app });
    const { id, key } = await api.mintKey(owner);
    expect([await standing(api, key), await isCacheOn(api)]).toEqual(["owner", true]);

    await migrator.sql('ALTER TABLE "ApiKey" DISABLE TRIGGER ALL');
    await api.app.keys.revoke(id);
    await api.app.runJobs();
    expect([await standing(api, key), await isCacheOn(api)]).toEqual(["401 INVALID_API_KEY", false]);
    await migrator.sql((await commandAs(app)(["schema", "--pending"])).stdout);
    await expect.poll(() => isCacheOn(api), { timeout: 20_000 }).toBe(true);
    expect(warningsIn(api.logs).filter((line) => line.includes("cache is off"))).toHaveLength(1);
  });

  test("a role with no DDL rights goes on working on a database of format 1", async () => {
    const { migrator, app } = await createOwned();
    const { known, manifestPath } = await loadFixture("format-1", migrator);
    // The release added this column and this table at its first start on the fixture.
    await migrator.sql(
      `ALTER TABLE "ApiKey" ADD "pausesBeneath" text; CREATE TABLE pylon_key_tombstones (id text PRIMARY KEY);
      GRANT ${DATA_RIGHTS} ON ALL TABLES IN SCHEMA public TO app`,
    );
    const api = await startApp({ database: app, manifest: manifestPath, env: { PYLON_SECRET: known.secret } });
    const verified = await api.app.keys.verify(known.keys.plain);
    expect([verified.valid, await isCacheOn(api)]).toEqual([true, false]);
    await api.app.keys.revoke(verified.key.id);
    expect((await api.app.keys.verify(known.keys.plain)).valid).toBe(false);

    await migrator.sql((await commandAs(app)(["schema", "--pending", "--manifest", manifestPath])).stdout);
    await expect.poll(() => isCacheOn(api), { timeout: 20_000 }).toBe(true);
    expect((await api.app.keys.verify(known.keys.service)).valid).toBe(true);
  });

  test("a revocation goes through after the tables, and not the functions, have changed owner", async () => {
    const { migrator, app } = await createOwned();
    const first = await openKeys({ database: migrator.location });
    const [early, late] = [await first.mint(), await first.mint()];
    await first.keys.close();
    await migrator.sql(`GRANT ${DATA_RIGHTS} ON ALL TABLES IN SCHEMA public TO app`);
    const { keys, codeOf } = await openKeys({ database: app.location });
    await codeOf(early.key);
    const superuser = databaseAt(cluster.url(new URL(app.location).pathname.slice(1)));
    const tables = await superuser.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
    await superuser.sql(tables.map(({ tablename }) => `ALTER TABLE "${tablename}" OWNER TO app`).join(";"));
    const cli = commandAs(app);
    expect((await cli(["doctor", "--library"])).stdout).toMatch(/^fault .*owner has lost its rights on pylon_changes/m);

    await keys.revoke(early.id);
    expect(await codeOf(early.key)).toBe("INVALID_API_KEY");
    await superuser.sql((await cli(["schema", "--library", "--pending"])).stdout);
    expect((await cli(["doctor", "--library"])).code).toBe(0);
    await keys.revoke(late.id);
    expect(await codeOf(late.key)).toBe("INVALID_API_KEY");
  });

  test("row-level security on the log turns the cache off", async () => {
    const { migrator, app } = await createOwned();
    await migrator.sql(`ALTER DEFAULT PRIVILEGES GRANT ${DATA_RIGHTS} ON TABLES TO app`);
    const owners = await openKeys({ database: migrator.location });
    const { mint, codeOf, logs } = await openKeys({ database: app.location });
    const { id, key } = await mint();
    await codeOf(key);
    await migrator.sql("ALTER TABLE pylon_changes ENABLE ROW LEVEL SECURITY");
    await owners.keys.revoke(id);
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
    await expect.poll(() => warningsIn(logs)).toEqual([expect.stringContaining("row-level security")]);
  });
});
