import { readFileSync } from "node:fs";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { ok, startApp, startTeam } from "../../support/app.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";
import { entity, manifest } from "../../support/manifest.js";
import { behindPgBouncer } from "../../support/pgbouncer.js";

const SERIAL = onPostgres ? "serial primary key" : "integer primary key";

/** All that could show a change: on SQLite the file itself, which also tells of its journal mode. */
async function snapshot(database) {
  if (!onPostgres) return readFileSync(database.location).toString("hex");
  return database.sql(`
    SELECT relname AS name, xmin::text FROM pg_class WHERE relnamespace = current_schema()::regnamespace
    UNION ALL SELECT proname, xmin::text FROM pg_proc WHERE pronamespace = current_schema()::regnamespace ORDER BY 1`);
}

async function refusedUnchanged(database, start) {
  const before = await snapshot(database);
  const error = await start().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "MIGRATION_REFUSED" });
  expect(await snapshot(database)).toEqual(before);
  return `${error.message} ${error.hint}`;
}

describe("a table that we did not make is refused, with nothing changed", () => {
  test.each([
    `TABLE "ApiKey" (id ${SERIAL}, token text)`,
    'TABLE "ApiKey" (id text NOT NULL PRIMARY KEY, name text, "userId" text)',
    `VIEW "ApiKey" AS SELECT 'a' AS id`,
    onPostgres ? `TYPE "ApiKey" AS ENUM ('a')` : 'INDEX "ApiKey" ON orders (id)',
    // Postgres tells the two names apart.
    ...(onPostgres ? [] : ["TABLE apikey (id text NOT NULL PRIMARY KEY, key text, name text)"]),
  ])("%s, and the advice works", async (definition) => {
    const database = await createDatabase();
    await database.script(["CREATE TABLE orders (id text)", `CREATE ${definition}`]);
    const message = await refusedUnchanged(database, () => openKeys({ database: database.location }));
    expect(message).toContain('"schema"');
    const [, entity] = /such as "(\w+)", with config\.entity/.exec(message);
    const { mint, codeOf } = await openKeys({ database: database.location, config: { entity } });
    expect(await codeOf((await mint()).key)).toBe("valid");
    await expect(openKeys({ database: database.location })).rejects.toMatchObject({ code: "MIGRATION_REFUSED" });
  });

  test.each([
    ['"User" (id text PRIMARY KEY, email text)', "auth.user.entity"],
    ['"Org" (id text PRIMARY KEY, name text, "createdBy" text, "createdAt" text)', "auth.org.entity"],
    ["pylon_jobs (id text PRIMARY KEY, title text)", '"schema"'],
    ["pylon_changes (id text, note text)", '"schema"'],
    [`pylon_meta (id ${SERIAL}, note text)`, '"schema"'],
  ])("%s, by the host", async (definition, advice) => {
    const database = await createDatabase();
    await database.sql(`CREATE TABLE ${definition}`);
    expect(await refusedUnchanged(database, () => startApp({ database }))).toContain(advice);
  });

  test("one that has taken the place of ours", async () => {
    const database = await createDatabase();
    await (await openKeys({ database: database.location })).keys.close();
    await database.script(['DROP TABLE "ApiKey"', 'CREATE TABLE "ApiKey" (id text PRIMARY KEY, name text)']);
    expect(await refusedUnchanged(database, () => openKeys({ database: database.location }))).toContain("did not make");
  });
});

test.runIf(onPostgres)("a table whose name differs only in letter case is no obstacle", async () => {
  const database = await createDatabase();
  await database.sql("CREATE TABLE apikey (id text, key text)");
  const { mint, codeOf } = await openKeys({ database: database.location });
  expect(await codeOf((await mint()).key)).toBe("valid");
  expect(await database.columns("apikey")).toEqual(["id", "key"]);
});

test.runIf(onPostgres)("a trigger that the first release left on the app's table is taken off", async () => {
  const database = await createDatabase();
  const name = "pylon_forget_key_delete__a2c42edd52d6";
  await database.script([
    `CREATE TABLE "ApiKey" (id ${SERIAL})`,
    `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql
     AS 'begin delete from pylon_key_usage where "keyId" = OLD.id; return null; end'`,
    `CREATE TRIGGER ${name} AFTER DELETE ON "ApiKey" FOR EACH ROW EXECUTE FUNCTION ${name}()`,
    'INSERT INTO "ApiKey" VALUES (1)',
  ]);
  await openKeys({ database: database.location, config: { entity: "PylonApiKey" } });
  expect(await database.sql('DELETE FROM "ApiKey" RETURNING id')).toEqual([{ id: 1 }]);
});

test("an entity that the manifest declares is adopted, and the app's statements go on working", async () => {
  const database = await createDatabase();
  await database.script([
    'CREATE TABLE "User" (id text PRIMARY KEY, nickname text)',
    `INSERT INTO "User" VALUES ('1', 'ada')`,
  ]);
  const { api, owner } = await startTeam({
    database,
    manifest: manifest({ entities: [entity("User", { nickname: "string?" })] }),
  });
  expect(api.app.info.warnings.join()).not.toContain("shares");
  expect(await standing(api, (await api.mintKey(owner)).key)).toBe("owner");
  expect(await database.sql(`DELETE FROM "User" WHERE id = '1' RETURNING nickname`)).toEqual([{ nickname: "ada" }]);
});

test.runIf(onPostgres)("a declared user table whose id our triggers cannot compare is refused", async () => {
  const database = await createDatabase();
  await database.sql('CREATE TABLE "User" (id uuid PRIMARY KEY)');
  const declared = manifest({ entities: [entity("User", {})] });
  expect(await refusedUnchanged(database, () => startApp({ database, manifest: declared }))).toContain(
    "User.id is stored as uuid",
  );
});

test("a declared user table whose column has another type is refused, with the ways around", async () => {
  const database = await createDatabase();
  await database.sql('CREATE TABLE "User" (id text PRIMARY KEY, "createdAt" timestamp)');
  const declared = manifest({ entities: [entity("User", {})] });
  expect(await refusedUnchanged(database, () => startApp({ database, manifest: declared }))).toContain(
    "auth.user.entity",
  );
});

test("a column that held expiries is not put back empty without the operator's word", async () => {
  const database = await createDatabase();
  await (await openKeys({ database: database.location })).keys.close();
  await database.sql('ALTER TABLE "ApiKey" RENAME COLUMN "expiresAt" TO lost');
  const message = await refusedUnchanged(database, () => openKeys({ database: database.location }));
  await database.sql(/alter table .*;/.exec(message)[0]);
  const { mint, codeOf } = await openKeys({ database: database.location });
  expect(await codeOf((await mint()).key)).toBe("valid");
});

test("a start warns of other tables beside ours, and of ours having been dropped", async () => {
  const database = await createDatabase();
  const start = async () => {
    const { keys, logs } = await openKeys({ database: database.location });
    await keys.close();
    return warningsIn(logs);
  };
  expect(await start()).toEqual([]);
  const ours = (await database.tables()).filter((name) => name !== "sqlite_sequence");
  await database.sql("CREATE TABLE orders (id text)");
  expect(await start()).toEqual([expect.stringMatching(/shares .* \(orders\)/)]);
  await database.script(ours.map((name) => `DROP TABLE "${name}"`));
  expect(await start()).toEqual([expect.stringMatching(/(were|has) dropped/), expect.stringContaining("shares")]);
});

describe.runIf(onPostgres)("the schema option", () => {
  /** A database with an `ApiKey` of the app's, and the name of a schema that does not exist yet. */
  async function besideTheApp() {
    const database = await createDatabase();
    const schema = `${database.schema} Keys`;
    onTestFinished(() => database.sql(`DROP SCHEMA IF EXISTS "${schema}" CASCADE`));
    await database.sql(`CREATE TABLE "ApiKey" (id ${SERIAL})`);
    return { database, schema };
  }

  const SOURCES = {
    "a URL": ({ location }, schema) => ({ database: `${location}&schema=public`, schema }),
    "a URL's parameter": ({ location }, schema) => ({ database: `${location}&schema=${encodeURIComponent(schema)}` }),
    async PgBouncer(database, schema, context) {
      return { database: (await behindPgBouncer(database, context)).location, schema };
    },
    "the app's pool of one, whose settings stay": async ({ location }, schema) => {
      const pool = new pg.Pool({ connectionString: location, max: 1 });
      const settings = async () =>
        (await pool.query("SELECT name, setting FROM pg_settings WHERE name NOT LIKE 'plpgsql.%' ORDER BY name")).rows;
      const before = await settings();
      onTestFinished(async () => expect(await settings().finally(() => pool.end())).toEqual(before));
      return { database: pool, schema };
    },
  };

  test.for(Object.keys(SOURCES))("keeps all of ours apart, through %s", async (source, context) => {
    const { database, schema } = await besideTheApp();
    const before = await snapshot(database);
    const { keys, mint, codeOf, logs } = await openKeys(await SOURCES[source](database, schema, context));
    const { id, key } = await mint({ remaining: 5 });
    expect(await codeOf(key)).toBe("valid");
    expect(await keys.usage(id)).toMatchObject({ allowed: 1, remaining: 4 });
    await keys.runJobs();
    await database.sql(`UPDATE "${schema}"."ApiKey" SET "revokedAt" = "createdAt"`);
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
    expect(await snapshot(database)).toEqual(before);
    expect(warningsIn(logs)).toEqual([]);
  });

  test("is PYLON_DB_SCHEMA on the host", async () => {
    const { database, schema } = await besideTheApp();
    const { api, owner, orgId } = await startTeam({ database, env: { PYLON_DB_SCHEMA: schema } });
    await ok((await api.mintKey(owner)).post("/api/entities/Project", { orgId, title: "Site" }));
    expect(await database.sql(`SELECT title FROM "${schema}"."Project"`)).toEqual([{ title: "Site" }]);
    expect(await database.tables()).toEqual(["ApiKey"]);
  });

  test("finds the tables after they are moved as the docs say", async () => {
    const database = await createDatabase();
    const schema = `${database.schema}_new`;
    onTestFinished(() => database.sql(`DROP SCHEMA IF EXISTS ${schema} CASCADE`));
    const first = await openKeys({ database: database.location });
    const { id, key } = await first.mint();
    await first.keys.close();
    const move = /```sql\n(CREATE SCHEMA pylon;.*?)```/s.exec(
      readFileSync(new URL("../../../docs/guides/databases.md", import.meta.url), "utf8"),
    )[1];
    await database.sql(move.replace(/SCHEMA pylon\b/g, `SCHEMA ${schema}`).replace(/\bpublic\b/g, database.schema));
    const { keys, codeOf, logs } = await openKeys({ database: database.location, schema });
    expect(await codeOf(key)).toBe("valid");
    await keys.revoke(id);
    expect(
      await database.sql("SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace"),
    ).toEqual([]);
    expect([await codeOf(key), warningsIn(logs), await database.tables()]).toEqual(["INVALID_API_KEY", [], []]);
  });
});

test.each(onPostgres ? ["", 'a"b', "a,b", "pg_temp", "x".repeat(64), 5] : ["pylon"])(
  "the schema %j is refused",
  async (schema) => {
    await expect(openKeys({ schema })).rejects.toMatchObject({
      code: "INVALID_SETTING",
      message: expect.stringContaining("schema"),
    });
  },
);
