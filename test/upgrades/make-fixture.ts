// Makes the files of a format's folder. Run it once, when a format is introduced, and never over a released one:
//   DATABASE_URL=postgres://… npx jiti test/upgrades/make-fixture.ts test/upgrades/format-2
// It needs pg_dump, and the folder's manifest.json.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { createApp } from "../../index.js";

const folder = process.argv[2];
const SCHEMA = "pylon_fixture";
const MADE_AT = "2031-03-04T05:06:07.000Z";
const PASSWORD = "a password for tests";
const IMPORTED_KEY = "old_thisIsAnImportedKeyForTests";

async function fill(database) {
  const env = { PYLON_SECRET: "the secret that this fixture was made with", PYLON_LOG_LEVEL: "error" };
  const now = () => Date.parse(MADE_AT);
  const app = await createApp({ manifest: join(folder, "manifest.json"), database, env, now, jobs: false });
  async function post(path, body, token) {
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const response = await app.fetch(
      new Request(`http://localhost/api${path}`, { method: "POST", headers, body: JSON.stringify(body) }),
    );
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  const { token: session, user_id: userId } = await post("/auth/password/register", {
    email: "owner@example.com",
    password: PASSWORD,
  });
  const { id: orgId } = await post("/auth/orgs", { name: "Acme" }, session);
  await post("/auth/select-org", { orgId }, session);
  const { token: invite } = await post(
    `/auth/orgs/${orgId}/invites`,
    { email: "guest@example.com", role: "member" },
    session,
  );
  await post(
    "/entities/Project",
    { orgId, title: "Überweisung 🚀", budget: 1.5, seats: 3, open: true, dueAt: "2031-04-01" },
    session,
  );

  const scopes = ["entity:Project:read"];
  const mint = (name, fields = {}) => post("/keys", { name, scopes, ...fields }, session);
  const made = {
    plain: await mint("plain", { tags: ["ci"], metadata: { plan: "pro" } }),
    metered: await mint("metered", { remaining: 5, rateLimit: { limit: 10, windowSeconds: 60 } }),
    expiring: await mint("expiring", { expiresAt: "2031-03-05" }),
    paused: await mint("paused", { enabled: false }),
    service: await mint("service", { service: { role: "member" } }),
    revoked: await mint("revoked"),
    inGrace: await mint("rotated"),
  };
  made.successor = await app.keys.rotate(made.inGrace.id, { graceSeconds: 3600 });
  await app.keys.revoke(made.revoked.id);
  for (const _ of [1, 2]) await app.keys.verify(made.metered.key);
  const hash = createHash("sha256").update(IMPORTED_KEY).digest("hex");
  await app.keys.import([{ hash, prefix: "old_", userId, orgId, scopes, name: "imported" }]);
  await app.close();
  const keys = Object.fromEntries(Object.entries(made).map(([name, { key }]) => [name, key]));
  return {
    madeAt: MADE_AT,
    secret: env.PYLON_SECRET,
    password: PASSWORD,
    session,
    invite,
    keys: { ...keys, imported: IMPORTED_KEY },
  };
}

if (existsSync(join(folder, "known.json"))) throw new Error(`${folder} has been made already.`);
const sqlite = await fill(join(folder, "sqlite.db"));

const client = new pg.Client(process.env.DATABASE_URL);
await client.connect();
await client.query(`create schema ${SCHEMA}`);
const url = new URL(process.env.DATABASE_URL);
url.searchParams.set("options", `-c search_path=${SCHEMA}`);
const postgres = await fill(url.href);
const flags = ["--schema", SCHEMA, "--no-owner", "--no-privileges", "--column-inserts"];
const dump = execFileSync("pg_dump", [...flags, process.env.DATABASE_URL], { encoding: "utf8" });
await client.query(`drop schema ${SCHEMA} cascade`);
await client.end();

// Without comments and psql's own commands, so that any client can run it.
writeFileSync(
  join(folder, "postgres.sql"),
  dump.replace(/^(--|\\|CREATE SCHEMA).*\n/gm, "").replace(/\n{3,}/g, "\n\n"),
);
writeFileSync(join(folder, "known.json"), `${JSON.stringify({ sqlite, postgres }, null, 2)}\n`);
