// Each format-* folder holds databases as a release wrote them. They are never edited, and must open for ever.
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import argon2 from "argon2";
import pg from "pg";
import { describe, expect, test, vi } from "vitest";
import { DAY, ok, outcome, startApp } from "../support/app.js";
import { createDatabase, onPostgres } from "../support/database.js";

const PROJECTS = "/api/entities/Project";
const formats = readdirSync(new URL(".", import.meta.url)).filter((name) => name.startsWith("format-"));

async function restoreDump(location, dump) {
  const client = new pg.Client(location);
  await client.connect();
  try {
    const { rows } = await client.query("select current_schema() as name");
    await client.query(dump.replaceAll("pylon_fixture", rows[0].name));
  } finally {
    await client.end();
  }
}

async function open(format, secret) {
  const path = (name) => fileURLToPath(new URL(`${format}/${name}`, import.meta.url));
  const known = JSON.parse(readFileSync(path("known.json"), "utf8"))[onPostgres ? "postgres" : "sqlite"];
  const database = await createDatabase();
  if (onPostgres) await restoreDump(database.location, readFileSync(path("postgres.sql"), "utf8"));
  else copyFileSync(path("sqlite.db"), database.location);
  const api = await startApp({
    database,
    manifest: path("manifest.json"),
    env: { PYLON_SECRET: secret ?? known.secret },
  });
  api.clock.advance(Date.parse(known.madeAt) - api.clock.now());
  const standing = (name) => outcome(api.as(known.keys[name]).get(PROJECTS));
  return { api, known, standing };
}

test("the format that is written today has a fixture", async () => {
  const { database } = await startApp();
  const [{ value }] = await database.sql("SELECT value FROM pylon_meta WHERE id = 'format_version'");
  expect(formats).toContain(`format-${value}`);
});

describe.each(formats)("%s", (format) => {
  test("every key stands as it did, by its seal", async () => {
    const { api, known, standing } = await open(format);
    const runs = vi.spyOn(argon2, "verify");
    for (const name of ["plain", "expiring", "service", "inGrace", "successor", "imported"]) {
      expect(await standing(name), name).toBe("200");
    }
    expect(await standing("paused")).toBe("401 API_KEY_DISABLED");
    expect(await standing("revoked")).toBe("401 INVALID_API_KEY");
    expect((await api.app.keys.verify(known.keys.metered)).key.remaining).toBe(2);
    expect(runs).not.toHaveBeenCalled();

    api.clock.advance(2 * DAY);
    expect([await standing("expiring"), await standing("inGrace")]).toEqual([
      "401 API_KEY_EXPIRED",
      "401 INVALID_API_KEY",
    ]);
  });

  test("a key verifies by its hash alone, and a cached one can be revoked by hand", async () => {
    const { api, standing } = await open(format, "another secret than the one that sealed the keys");
    expect(await standing("plain")).toBe("200");
    await api.database.sql('DELETE FROM "OrgMember"');
    expect([await standing("plain"), await standing("service")]).toEqual(["401 INVALID_API_KEY", "200"]);
  });

  test("rows, records, events, usage, the password, the session and the invite are whole", async () => {
    const { api, known } = await open(format);
    const owner = api.as(known.session);
    expect((await ok(owner.get(PROJECTS))).data).toMatchObject([
      { title: "Überweisung 🚀", budget: 1.5, seats: 3, open: true, dueAt: "2031-04-01T00:00:00.000Z" },
    ]);
    expect(await ok(owner.get("/api/keys?tag=ci"))).toMatchObject([{ name: "plain", metadata: { plan: "pro" } }]);
    expect(await ok(owner.get("/api/keys/events?type=key.revoked"))).toMatchObject([{ data: { name: "revoked" } }]);
    const [metered] = await ok(owner.get("/api/keys?q=metered"));
    expect(await ok(owner.get(`/api/keys/${metered.id}/usage`))).toMatchObject({ total: 2, remaining: 3 });
    await ok(api.post("/api/auth/password/login", { email: "owner@example.com", password: known.password }));
    const invitee = await api.signUp("guest");
    expect(await ok(invitee.post(`/api/auth/invites/${known.invite}/accept`))).toMatchObject({ role: "member" });
  });
});
