import { describe, expect, test, vi } from "vitest";
import { DAY, ok, SECOND, START, startApp, startTeam } from "../../support/app.js";
import * as chores from "../../support/chores.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { OWN_CONNECTIONS, openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";
import { entity, manifest } from "../../support/manifest.js";

const DEAD = "401 INVALID_API_KEY";
const REVOKE = `UPDATE "ApiKey" SET "revokedAt" = '${START}' WHERE "id" = ?`;
const PATIENCE = { timeout: 20_000 };

const metric = async (api, name) =>
  Number(new RegExp(`^pylon_key_cache_${name} (\\d+)`, "m").exec((await api.admin.get("/metrics")).text)[1]);

/** A store with two cached keys. */
async function openWarm(options) {
  const database = await createDatabase();
  const store = await openKeys({ database: database.location, ...options });
  const [doomed, kept] = [await store.mint(), await store.mint()];
  expect([await store.codeOf(doomed.key), await store.codeOf(kept.key)]).toEqual(["valid", "valid"]);
  return { ...store, database, doomed, kept };
}

const BLINDING = {
  "its triggers are dropped": (database) => chores.dropTriggers(database, "ApiKey"),
  "its triggers do nothing": (database) => chores.gutTriggers(database, "ApiKey"),
  "it is rebuilt": (database) => chores.rebuildTable(database, "ApiKey"),
  "it is swapped for a copy": (database) => chores.swapTable(database, "ApiKey"),
  "it is swapped for a bare copy": ({ script }) =>
    script([
      'CREATE TABLE bare AS SELECT * FROM "ApiKey"',
      'ALTER TABLE "ApiKey" RENAME TO old',
      'ALTER TABLE bare RENAME TO "ApiKey"',
    ]),
  "the log is rebuilt as a bare copy": ({ script }) =>
    script([
      "CREATE TABLE bare AS SELECT * FROM pylon_changes",
      "DROP TABLE pylon_changes",
      ...(onPostgres ? [] : ["PRAGMA legacy_alter_table = ON"]),
      "ALTER TABLE bare RENAME TO pylon_changes",
    ]),
  ...(onPostgres && {
    "its triggers are disabled": (database) => chores.disableTriggers(database, "ApiKey"),
    "the log is dropped": ({ sql }) => sql("DROP TABLE pylon_changes"),
    "our functions are dropped": async ({ sql, script }) => {
      const found = await sql("SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace");
      await script(found.map(({ proname }) => `DROP FUNCTION ${proname} CASCADE`));
    },
    "a column is swapped for another": ({ script }) =>
      script(['ALTER TABLE "ApiKey" RENAME "revokedAt" TO old', 'ALTER TABLE "ApiKey" ADD "revokedAt" text']),
  }),
};

describe("a key that is revoked by hand is refused, with one warning and then a repair, after", () => {
  test.each(Object.keys(BLINDING))("%s", async (chore) => {
    const { keys, database, doomed, kept, codeOf, logs } = await openWarm();
    await BLINDING[chore](database);
    await database.sql(REVOKE, [doomed.id]);
    for (let round = 0; round < 3; round++) {
      expect([await codeOf(doomed.key), await codeOf(kept.key)]).toEqual(["INVALID_API_KEY", "valid"]);
    }
    await keys.runJobs();
    expect(warningsIn(logs)).toEqual([expect.stringMatching(/key cache is off.*pylon_.*pylon-keys doctor/)]);
    expect(logs.at(-1)).toContain("key cache is back on");
    await codeOf(kept.key);
    await database.sql(REVOKE, [kept.id]);
    expect(await codeOf(kept.key)).toBe("INVALID_API_KEY");
  });
});

describe("a revocation that leaves no trace in the log holds", () => {
  test("when the triggers are put back before any request", async () => {
    const { database, doomed, codeOf } = await openWarm();
    const triggers = await chores.triggersOn(database, "ApiKey");
    await chores.disableTriggers(database, "ApiKey");
    await database.sql(REVOKE, [doomed.id]);
    await chores.restoreTriggers(database, "ApiKey", triggers);
    expect(await codeOf(doomed.key)).toBe("INVALID_API_KEY");
  });

  test.each([
    ["DELETE", chores.emptyLog],
    ["a reset", chores.truncateLog],
  ])("after %s of the log", async (_, chore) => {
    const { keys, database, doomed, codeOf, logs } = await openWarm();
    await keys.revoke(doomed.id);
    await chore(database);
    expect(await codeOf(doomed.key)).toBe("INVALID_API_KEY");
    expect(warningsIn(logs)).toEqual([]);
  });

  test.runIf(onPostgres)("when another trigger sets the column", async () => {
    const { database, doomed, codeOf } = await openWarm();
    await database.script([
      'ALTER TABLE "ApiKey" ADD banned boolean',
      `CREATE FUNCTION ban() RETURNS trigger LANGUAGE plpgsql AS $$ begin NEW."revokedAt" = '${START}'; return NEW; end $$`,
      'CREATE TRIGGER ban BEFORE UPDATE OF banned ON "ApiKey" FOR EACH ROW EXECUTE FUNCTION ban()',
    ]);
    expect(await codeOf(doomed.key)).toBe("valid");
    await database.sql('UPDATE "ApiKey" SET banned = true');
    expect(await codeOf(doomed.key)).toBe("INVALID_API_KEY");
  });

  test.runIf(onPostgres)("when the row is in a child table", async () => {
    const { database, doomed, codeOf, logs } = await openWarm();
    await database.script([
      'CREATE TABLE child () INHERITS ("ApiKey")',
      'INSERT INTO child SELECT * FROM "ApiKey"',
      'DELETE FROM ONLY "ApiKey"',
    ]);
    expect(await codeOf(doomed.key)).toBe("valid");
    await database.sql("DELETE FROM child");
    expect(await codeOf(doomed.key)).toBe("INVALID_API_KEY");
    await expect.poll(() => warningsIn(logs), PATIENCE).toEqual([expect.stringContaining("child tables")]);
  });

  // Only SQLite deletes a row without a delete trigger.
  test.skipIf(onPostgres)("when a unique index of the app's pushes the owner out", async () => {
    const { api, owner } = await startTeam({
      manifest: manifest({ entities: [entity("User", { handle: "string?" })] }),
    });
    const { key } = await api.mintKey(owner);
    await api.database.script([
      'CREATE UNIQUE INDEX by_handle ON "User" (lower(handle))',
      `UPDATE "User" SET handle = 'Ada'`,
    ]);
    await api.app.runJobs();
    expect([await standing(api, key), await metric(api, "trusted")]).toEqual(["owner", 1]);
    await api.database.sql(`INSERT OR REPLACE INTO "User" (id, handle) VALUES ('another', 'ada')`);
    expect(await standing(api, key)).toBe(DEAD);
  });

  test.each(Object.keys(OWN_CONNECTIONS))("on %s, when the app drops the triggers there", async (source) => {
    const { database, run } = await OWN_CONNECTIONS[source]();
    const { keys, mint, codeOf, logs } = await openKeys({ database });
    const { id, key } = await mint();
    await codeOf(key);
    await chores.dropTriggers(
      {
        sql: (text, values) => run(values.reduce((sql, value) => sql.replace("?", `'${value}'`), text)),
        script: async (all) => {
          for (const statement of all) await run(statement);
        },
      },
      "ApiKey",
    );
    await keys.revoke(id);
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
    await keys.runJobs();
    expect(logs.at(-1)).toContain("key cache is back on");
  });
});

test("the metrics show the cache go off, and come back by itself", async () => {
  const { api, owner } = await startTeam();
  const { key } = await api.mintKey(owner);
  const isCached = async () => {
    await standing(api, key);
    const hits = await metric(api, "hits_total");
    expect(await standing(api, key)).toBe("owner");
    return (await metric(api, "hits_total")) > hits;
  };
  expect([await isCached(), await metric(api, "trusted"), await metric(api, "gaps_total")]).toEqual([true, 1, 0]);

  // A repair waits for a table that is missing, so the cache stays off for as long as this test likes.
  await api.database.sql("ALTER TABLE pylon_meta RENAME TO away");
  await chores.dropTriggers(api.database, "User");
  expect([await isCached(), await metric(api, "trusted")]).toEqual([false, 0]);
  await api.database.sql("ALTER TABLE away RENAME TO pylon_meta");
  await vi.waitFor(async () => expect(await metric(api, "trusted")).toBe(1), PATIENCE);
  expect([await isCached(), await metric(api, "gaps_total")]).toEqual([true, 1]);
});

test("the app's own migration costs no warning, and leaves the cache on", async () => {
  const api = await startApp();
  await api.database.script(["CREATE TABLE orders (id text)", 'ALTER TABLE "User" ADD nickname text']);
  await vi.waitFor(async () => expect(await metric(api, "trusted")).toBe(1), PATIENCE);
  expect(warningsIn(api.logs)).toEqual([]);
});

test("a revocation goes through while the log is missing", async () => {
  const { keys, database, doomed, codeOf } = await openWarm();
  await database.sql("DROP TABLE pylon_changes");
  await keys.revoke(doomed.id);
  expect(await codeOf(doomed.key)).toBe("INVALID_API_KEY");
});

test("a dropped key table is an outage, is not made again under a running process, and is reported at the next start", async () => {
  const { keys, database, kept, codeOf } = await openWarm();
  await database.sql('DROP TABLE "ApiKey"');
  for (const attempt of [() => codeOf(kept.key), () => keys.revoke(kept.id)]) {
    await expect(attempt()).rejects.toMatchObject({
      code: "DATABASE_UNAVAILABLE",
      message: expect.stringContaining("doctor"),
    });
  }
  expect(await database.tables()).not.toContain("ApiKey");
  const next = await openKeys({ database: database.location });
  expect(warningsIn(next.logs)).toEqual([expect.stringContaining("ApiKey was dropped")]);
  await expect.poll(() => codeOf(kept.key), PATIENCE).toBe("INVALID_API_KEY");
});

describe("with the triggers gone", () => {
  async function startBare() {
    const team = await startTeam();
    const member = await team.join("editor");
    const key = await team.api.mintKey(member);
    await standing(team.api, key.key);
    // With it away, nothing is repaired.
    await team.api.database.sql("ALTER TABLE pylon_meta RENAME TO away");
    for (const table of ["User", "Org", "OrgMember", "ApiKey"]) await chores.dropTriggers(team.api.database, table);
    return { ...team, member, key };
  }

  test.each([
    ["member", ({ orgId, member }) => `/api/auth/orgs/${orgId}/members/${member.id}`],
    ["user", ({ member }) => `/api/entities/User/${member.id}`],
    ["organization", ({ orgId }) => `/api/auth/orgs/${orgId}`],
  ])("removing a %s revokes the keys for good", async (_, path) => {
    const team = await startBare();
    const { api, key, member } = team;
    await ok(api.admin.delete(path(team)));
    expect(await standing(api, key.key)).toBe(DEAD);
    expect(await api.database.sql('SELECT "revokedReason", "keyHash" FROM "ApiKey"')).toEqual([
      { revokedReason: "owner_left", keyHash: null },
    ]);
    expect(await api.database.sql('SELECT id FROM "OrgMember" WHERE "userId" = ?', [member.id])).toEqual([]);
  });

  test("a repair spares the keys while their owners are being reloaded, and later puts the cleanups back", async () => {
    const { api, member, key } = await startBare();
    const { sql, script } = api.database;
    await script(['CREATE TABLE saved AS SELECT * FROM "User"', "ALTER TABLE away RENAME TO pylon_meta"]);
    await api.app.runJobs();
    expect(await metric(api, "trusted")).toBe(1);
    await sql('DELETE FROM "User" WHERE id = ?', [member.id]);
    await api.app.runJobs();
    expect(await standing(api, key.key)).toBe(DEAD);
    const reload = () => sql('INSERT INTO "User" SELECT * FROM saved WHERE id = ?', [member.id]);
    await reload();
    expect(await standing(api, key.key)).toBe("editor");

    api.clock.advance(15 * 60 * SECOND);
    await api.app.runJobs();
    await sql('DELETE FROM "User" WHERE id = ?', [member.id]);
    await reload();
    expect(await standing(api, key.key)).toBe(DEAD);
  });

  test("a table can be rebuilt in steps, with a repair in between", async () => {
    const { api, key } = await startBare();
    await api.database.script(['CREATE TABLE copy AS SELECT * FROM "ApiKey"', "ALTER TABLE away RENAME TO pylon_meta"]);
    await api.app.runJobs();
    await api.database.sql('DROP TABLE "ApiKey"');
    await api.app.runJobs();
    await api.database.sql('ALTER TABLE copy RENAME TO "ApiKey"');
    expect(await standing(api, key.key)).toBe("editor");
  });
});

test("a lost cleanup alone is reported once, leaves the cache on, and is back after a start", async () => {
  const api = await startApp();
  const triggers = await chores.triggersOn(api.database, "User");
  await chores.dropTriggers(api.database, "User", (name) => name.includes("revoke_user_keys"));
  for (let round = 0; round < 2; round++) await api.app.runJobs();
  expect([warningsIn(api.logs), await metric(api, "trusted")]).toEqual([[expect.stringContaining("15 minutes")], 1]);
  await api.restart();
  expect(await chores.triggersOn(api.database, "User")).toEqual(triggers);
});

describe("two stores with different configs", () => {
  test("leave each other's triggers, sweeps, events and dormancy rule alone", async () => {
    const config = { entity: "Token", revoke_dormant_after_days: 30 };
    const { keys, database, doomed, kept, codeOf, logs } = await openWarm({ config });
    const triggers = await chores.triggersOn(database, "Token");
    const other = await openKeys({ database: database.location, config: { retention_days: { events: 1 } } });
    const theirs = await other.mint();
    expect(await chores.triggersOn(database, "Token")).toEqual(triggers);
    await keys.revoke(doomed.id);
    expect([await codeOf(doomed.key), await codeOf(theirs.key), await other.codeOf(theirs.key)]).toEqual([
      "INVALID_API_KEY",
      "INVALID_API_KEY",
      "valid",
    ]);
    expect(warningsIn([...logs, ...other.logs])).toEqual([]);

    await keys.close();
    const later = Date.parse(START) + 31 * DAY;
    const again = await openKeys({ database: database.location, config, now: () => later });
    other.advance(31 * DAY);
    await other.keys.runJobs();
    await again.keys.runJobs();
    expect((await again.keys.get(kept.id)).status).toBe("revoked");
    const created = await database.sql(`SELECT "keyId" FROM pylon_key_events WHERE type = 'key.created'`);
    expect(created.map(({ keyId }) => keyId).sort()).toEqual([doomed.id, kept.id].sort());
  });
});

test("a store with another entity clears the jobs that the first release left, unless a store of ApiKey needs them", async () => {
  const { location, sql } = await createDatabase();
  const options = { database: location, config: { entity: "Token" } };
  const { keys, advance } = await openKeys(options);
  const sweeps = async () =>
    (await sql("SELECT kind FROM pylon_jobs WHERE kind LIKE 'keys.sweep%' ORDER BY kind")).map(({ kind }) => kind);
  await sql(`INSERT INTO pylon_jobs (id, kind, "runAtMs") VALUES ('every:keys.sweep', 'keys.sweep', 0)`);
  await keys.runJobs();
  expect(await sweeps()).toEqual(["keys.sweep:Token"]);

  await (await openKeys({ database: location })).keys.runJobs();
  advance(DAY);
  await keys.runJobs();
  expect(await sweeps()).toEqual(["keys.sweep", "keys.sweep:Token"]);
});

test("an entity that is renamed takes its cleanups along", async () => {
  const { api, owner } = await startTeam();
  const { key } = await api.mintKey(owner);
  await api.restart({ manifest: { plugins: manifest().plugins, auth: { user: { entity: "Account" } } } });
  await api.database.script(['INSERT INTO "Account" SELECT * FROM "User"', 'DELETE FROM "User"']);
  expect(await standing(api, key)).toBe("owner");
});
