import { expect, test } from "vitest";
import { createKeyServer } from "../../../index.js";
import { startApp } from "../../support/app.js";
import { ADMIN_TOKEN, ok, outcome, SECRET } from "../../support/client.js";
import { createDatabase } from "../../support/database.js";
import { startKeyServer } from "../../support/key-server.js";
import { openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";

const ADA = { userId: "ada", orgId: "acme" };
const SERVER_TABLES = ["pylon_key_owner_removals", "pylon_key_owners", "pylon_portal_sessions"];
const ENV = { PYLON_ADMIN_TOKEN: ADMIN_TOKEN, PYLON_SECRET: SECRET };

test("it has the key routes and monitoring, and nothing of the host's", async () => {
  const { as, operator, mint, logs } = await startKeyServer({ env: { PYLON_DEV_MODE: "true" } });
  const document = await ok(as().get("/api/openapi.json"));
  expect(
    Object.keys(document.paths)
      .filter((path) => !path.startsWith("/api/keys"))
      .sort(),
  ).toEqual(["/api/openapi.json", "/health", "/metrics", "/portal/enter", "/ready"]);
  expect(Object.keys(document.paths["/api/keys/owners"])).toEqual(["put", "delete"]);
  for (const path of ["/api/keys", "/api/keys/portal-links"])
    expect(document.paths[path].post.security).toEqual([{ adminToken: [] }]);
  expect(JSON.stringify(document)).not.toContain('"session"');

  const absent = ["auth/password/register", "auth/session", "auth/guest", "auth/orgs", "entities/ApiKey", "fn/any"];
  for (const path of absent) expect(await outcome(operator.post(`/api/${path}`, {}))).toBe("404 NOT_FOUND");
  for (const path of ["/health", "/ready"]) expect(await ok(as().get(path))).toEqual({ status: "ok" });
  expect(await outcome(as().post("/api/keys", { ...ADA, name: "CI" }))).toBe("401 UNAUTHENTICATED");

  const first = await mint({ ...ADA, scopes: ["orders:read", "keys:rotate"] });
  const { key, id } = await ok(as(first.key).post("/api/keys/rotate", {}));
  const verifier = as((await mint({ userId: "backend", scopes: ["keys:verify"] })).key);
  const verify = () => ok(verifier.post("/api/keys/verify", { key, scopes: ["orders:read"] }));
  expect(await verify()).toMatchObject({ valid: true, auth: { userId: "ada", tenantId: "acme", roles: [] } });
  await ok(as(key).get("/api/keys/authorize"));
  await ok(as().post("/api/keys/leaked", { key }));
  expect(await verify()).toMatchObject({ valid: false });

  expect((await operator.get("/metrics")).text).toContain('route="/api/keys/verify",method="POST",status="200"} 2');
  expect(logs.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ route: "/api/keys/authorize", credentialId: id }),
  );
  for (const secret of [key, ADMIN_TOKEN]) expect(logs.join()).not.toContain(secret);
});

test("declared scopes are the only ones, and with none declared any text is a scope", async () => {
  const request = { ...ADA, name: "CI", scopes: ["order:read"] };
  const closed = await startKeyServer();
  expect(await outcome(closed.operator.post("/api/keys", request))).toBe("400 INVALID_SCOPE");
  const open = await startKeyServer({ database: closed.database, config: { custom_scopes: undefined } });
  expect(await outcome(open.operator.post("/api/keys", request))).toBe("201");
});

test("it shares a database with createKeys, and neither disturbs the other", async () => {
  const database = await createDatabase();
  const before = await openKeys({ database: database.location });
  const key = await before.mint(ADA);
  const tables = await database.tables();
  const api = await startKeyServer({ database });
  expect((await database.tables()).filter((name) => !tables.includes(name))).toEqual([
    ...SERVER_TABLES,
    "pylon_throttles",
  ]);
  await api.setOwner({ ...ADA, roles: ["editor"] });
  expect(await api.rolesOf(key)).toBe("editor");

  const after = await openKeys({ database: database.location });
  for (const { keys } of [before, after]) await keys.runJobs();
  await api.setOwner(ADA);
  expect([await api.rolesOf(key), await after.codeOf(key.key)]).toEqual(["", "valid"]);
  expect((await api.operator.get("/metrics")).text).toMatch(/_cache_trusted 1\n.*_cache_gaps_total 0\n/s);
  await ok(api.remove(ADA));
  expect(await before.codeOf(key.key)).toBe("INVALID_API_KEY");
  expect(warningsIn([...before.logs, ...after.logs, ...api.logs])).toEqual([]);
});

test("a host's database has none of its tables, and is refused untouched", async () => {
  const { database } = await startApp();
  await expect(createKeyServer({ database: database.location, env: ENV })).rejects.toThrow(
    "An app with a manifest made",
  );
  expect((await database.tables()).filter((name) => SERVER_TABLES.includes(name))).toEqual([]);
});

test.each([
  [{ env: {} }, "needs PYLON_ADMIN_TOKEN"],
  [{ env: { ...ENV, PYLON_PUBLIC_URL: "https://api.example/portal/" } }, "cannot begin with /portal"],
  [{ confg: {} }, 'Did you mean "config"'],
  [{ config: { portal: { colour: "#000" } } }, "colour"],
  [{ config: { portal: { sign_in_url: "javascript:0" } } }, '"portal.sign_in_url" must be'],
])("%j stops the start", async (options, message) => {
  await expect(createKeyServer({ database: ":memory:", env: ENV, ...options })).rejects.toThrow(message);
});

test("behind a proxy with no public URL, it warns that links will be wrong", async () => {
  const { logs } = await startKeyServer({ env: { PYLON_TRUST_PROXY_HOPS: "1" } });
  expect(warningsIn(logs)).toEqual([expect.stringContaining("Set PYLON_PUBLIC_URL")]);
});
