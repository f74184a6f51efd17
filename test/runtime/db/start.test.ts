import { describe, expect, test } from "vitest";
import { ok, startApp } from "../../support/app.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing, startFleet } from "../../support/fleet.js";
import { entity, manifest, open } from "../../support/manifest.js";
import { startProcess } from "../../support/process.js";

test("processes that start at once on an empty database all serve the same data", async () => {
  const servers = await startFleet({ size: 4 });
  const owner = await servers[0].signUp();
  await servers[0].createOrg(owner);
  const key = await servers[1].mintKey(servers[1].as(owner.token));
  const standings = () => Promise.all(servers.map((server) => standing(server, key.key)));
  expect(await standings()).toEqual(Array(4).fill("owner"));
  await ok(servers[2].as(owner.token).delete(`/api/keys/${key.id}`));
  expect(await standings()).toEqual(Array(4).fill("401 INVALID_API_KEY"));
});

// Starts in one process overlap far more closely than processes do, but on SQLite they would just take turns.
test.runIf(onPostgres)("apps that migrate at once, while an older one serves, all start", async () => {
  const old = await startApp();
  const owner = await old.signUp();
  const key = await old.mintKey(owner);
  const newer = manifest({ entities: [entity("Shelf", { label: "string!" })], policies: [open("Shelf")] });
  const starting = Promise.all(Array.from({ length: 6 }, () => startApp({ database: old.database, manifest: newer })));
  await Promise.all(Array.from({ length: 20 }, () => ok(key.get("/api/auth/me"))));
  for (const [index, api] of (await starting).entries()) await api.seed("Shelf", { label: `shelf ${index}` });
  expect(await old.database.sql('SELECT "id" FROM "Shelf"')).toHaveLength(6);
});

// SQLite has no password, and keeps a secret of its own beside the file.
describe.runIf(onPostgres)("on Postgres", () => {
  const failureOf = (starting) =>
    starting.then(
      () => expect.unreachable("it started"),
      (error) => error.message,
    );

  test("the start is refused without PYLON_SECRET, and nothing is created", async () => {
    const database = await createDatabase();
    const output = await failureOf(startProcess({ database, env: { PYLON_SECRET: undefined } }));
    expect(output).toContain("PYLON_SECRET");
    expect(await database.tables()).toEqual([]);
  });

  test("a server prints where its database is, without the password", async (context) => {
    const server = await startProcess({ env: { PYLON_LOG_LEVEL: "trace" } });
    const { host, password } = new URL(server.database.location);
    context.skip(password.length < 12, "DATABASE_URL has no password that could be told from other text.");
    await server.mintKey(await server.signUp());
    await server.stop();
    expect(server.output()).toContain(host);
    expect(server.output()).not.toContain(password);
  });

  test.each([
    ["before the host", (url) => Object.assign(url, { password: "never-print-me" })],
    ["as a parameter", (url) => url.searchParams.set("password", "never-print-me")],
  ])("a start that fails does not print a password given %s", async (_, setPassword) => {
    const database = await createDatabase();
    const url = new URL(database.location);
    url.username = "no_such_role";
    setPassword(url);
    const output = await failureOf(startProcess({ database, env: { DATABASE_URL: url.href } }));
    expect(output).toMatch(/DATABASE_URL|Postgres/);
    expect(output).not.toContain("never-print-me");
    expect(output).not.toMatch(/^\s+at /m);
  });
});
