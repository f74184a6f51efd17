import { expect, test, vi } from "vitest";
import { createPortal } from "../../../sdk/portal.js";
import { ok, outcome, startTeam } from "../../support/app.js";
import { openKeys } from "../../support/library.js";
import { BASE, browserOf, openPortal, SITE } from "../../support/own-users.js";

const KEY = { name: "CI", scopes: ["orders:read"] };

test("a key's whole life goes through the host's routes, under the base path", async () => {
  const { visit, codeOf } = await openPortal();
  const bob = visit("bob/acme");
  const first = await ok(bob.post("/api/keys", KEY, { ip: "192.0.2.7" }));
  expect(first).toMatchObject({ userId: "bob", orgId: "acme" });
  await ok(bob.patch(`/api/keys/${first.id}`, { name: "Deploys" }));
  const second = await ok(bob.post(`/api/keys/${first.id}/rotate`, { graceSeconds: 60 }));
  const page = await bob.get("/api/keys?limit=1");
  expect(page.headers.get("link")).toBe(`<${BASE}/api/keys?limit=1&after=${second.id}>; rel="next"`);
  expect([page.headers.get("cache-control"), page.text.includes(second.key)]).toEqual(["no-store", false]);
  for (const path of ["scopes", "expiry", "events", `${second.id}/usage`]) await ok(bob.get(`/api/keys/${path}`));
  expect(await ok(bob.post(`/api/keys/${second.id}/explain`, { scope: "orders:write" }))).toMatchObject({
    allowed: false,
  });
  await ok(bob.delete(`/api/keys/${second.id}`));
  expect([await codeOf(first.key), await codeOf(second.key)]).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
});

test("the routes keep an owner's rules", async () => {
  const { visit, members, keys } = await openPortal();
  const { id } = await keys.create({ userId: "bob", orgId: "acme", name: "Plan", remaining: 5 });
  const [ada, bob] = [visit("ada/acme"), visit("bob/acme")];
  expect(await outcome(bob.post("/api/keys", { ...KEY, scopes: ["keys:verify"] }))).toBe("403 FORBIDDEN");
  expect(await outcome(bob.post("/api/keys", { ...KEY, userId: "ada" }))).toBe("403 FORBIDDEN");
  expect(await outcome(ada.post("/api/keys", { ...KEY, orgId: "globex" }))).toBe("403 NOT_A_MEMBER");
  expect((await bob.patch(`/api/keys/${id}`, { remaining: null })).status).toBeGreaterThanOrEqual(400);
  expect(await outcome(visit("eve/globex").get(`/api/keys/${id}`))).toBe("404 NOT_FOUND");
  expect(await ok(ada.get("/api/keys?orgId=acme"))).toMatchObject([{ id, remaining: 5 }]);
  const elsewhere = await ok(visit("ada/globex").post("/api/keys", KEY));
  expect(await outcome(ada.post(`/api/keys/${elsewhere.id}/rotate`, {}))).toBe("404 NOT_FOUND");
  expect(await ok(ada.get("/api/keys"))).toEqual([]);
  members.set("ada/acme", "member");
  expect(await ok(ada.get("/api/keys?orgId=acme"))).toEqual([]);
  members.delete("ada/acme");
  expect(await outcome(ada.get("/api/keys"))).toBe("403 NOT_A_MEMBER");
});

test("nobody gets in without the app's sign-in, and the host's other routes are absent", async () => {
  const { visit, mintAs } = await openPortal();
  const { id } = await mintAs("bob");
  for (const nobody of [visit(), visit("deleted-user")]) {
    for (const path of ["/api/keys", `/api/keys/${id}`, "/api/portal/session", "/api/portal/names"]) {
      const answer = await nobody.get(path);
      expect([answer.status, answer.text.includes("/api/auth")]).toEqual([401, false]);
    }
    expect(await outcome(nobody.post("/api/keys", {}))).toBe("401 UNAUTHENTICATED");
  }
  const ada = visit("ada/acme");
  for (const path of ["/api/auth/me", "/api/auth/orgs", "/api/entities/User", "/metrics"]) {
    expect(await outcome(ada.get(path))).toBe("404 NOT_FOUND");
  }
  expect(await outcome(ada.post("/api/keys/verify", { key: "x" }))).toBe("401 UNAUTHENTICATED");
  for (const outside of ["", `${BASE}x`, "/settings"]) {
    expect(await outcome(visit("ada/acme", outside).get("/api/keys"))).toBe("404 NOT_FOUND");
  }
});

test("a write needs the portal's own origin", async () => {
  const { portal, keys } = await openPortal({ origin: "https://public.example" });
  const status = async (headers) => {
    const init = { method: "POST", headers: { cookie: "who=bob/acme", ...headers }, body: JSON.stringify(KEY) };
    return (await portal.fetch(new Request(`${SITE}${BASE}/api/keys`, init))).status;
  };
  for (const origin of ["https://evil.example", "https://sub.app.example", "http://app.example", "null"]) {
    expect(await status({ origin, "sec-fetch-site": "same-site" }), origin).toBe(403);
  }
  expect([await status({}), (await keys.list()).items]).toEqual([403, []]);
  expect(await status({ origin: SITE })).toBe(201);
  expect(await status({ origin: "https://public.example" })).toBe(201);
  expect(await status({ origin: "https://proxied.example", "sec-fetch-site": "same-origin" })).toBe(201);
});

test("a key manages nothing, even where the app takes it for a sign-in, but can replace itself", async () => {
  const { program, mintAs, codeOf } = await openPortal({ user: () => ({ userId: "bob", orgId: "acme" }) });
  const { key } = await mintAs("bob", { scopes: ["*", "keys:rotate"] });
  const headers = { origin: SITE };
  expect(await outcome(program(key).post("/api/keys", KEY, { headers }))).toBe("403 API_KEY_AUTH_FORBIDDEN");
  expect(await outcome(program().get("/api/keys", { headers: { "x-api-key": key } }))).toBe(
    "403 API_KEY_AUTH_FORBIDDEN",
  );
  expect(await outcome(program("the.apps.own-token").get("/api/keys"))).toBe("200");

  const next = await ok(program(key).post("/api/keys/rotate", {}));
  expect([await codeOf(key), await codeOf(next.key)]).toEqual(["INVALID_API_KEY", "valid"]);
});

test("a page that was opened for another organization changes nothing", async () => {
  const { visit, keys } = await openPortal();
  const headers = { "x-portal-viewer": "ada/acme" };
  expect(await outcome(visit("ada/globex").post("/api/keys", KEY, { headers }))).toBe("409 CONFLICT");
  expect((await keys.list()).items).toEqual([]);
  expect(await outcome(visit("ada/acme").post("/api/keys", KEY, { headers }))).toBe("201");
});

test("anyone may report a leak, within a limit", async () => {
  const { program, mintAs, codeOf, advance } = await openPortal();
  const { key } = await mintAs("bob");
  const report = (text, ip) => outcome(program().post("/api/keys/leaked", { key: text }, { ip }));
  for (let count = 0; count < 30; count++) expect(await report("nothing", "192.0.2.1")).toBe("202");
  expect([await report(key, "192.0.2.1"), await codeOf(key)]).toEqual(["429 RATE_LIMITED", "valid"]);
  expect(await report("nothing", "192.0.2.2")).toBe("202");
  advance(60_000);
  expect([await report(key, "192.0.2.1"), await codeOf(key)]).toEqual(["202", "INVALID_API_KEY"]);
});

test.each([
  ["/", ""],
  ["/api", "/api"],
  ["/api/keys/", "/api/keys"],
  ["/réglages/clés", "/r%C3%A9glages/cl%C3%A9s"],
])("it mounts at %s", async (basePath, sent) => {
  const { visit } = await openPortal({ basePath });
  const bob = visit("bob/acme", sent);
  const { id } = await ok(bob.post("/api/keys", KEY));
  expect(await ok(bob.get("/api/keys"))).toMatchObject([{ id }]);
});

test("a segment of the path can name the organization", async () => {
  const user = (_request, _context, { org }) => ({ userId: "ada", orgId: org, orgName: org.toUpperCase() });
  const { visit } = await openPortal({ basePath: "/orgs/:org/keys", user });
  expect(await ok(visit(null, "/orgs/globex/keys").get("/api/portal/session"))).toMatchObject({
    org: { id: "globex", name: "GLOBEX" },
    isManager: true,
    serviceRoles: ["admin", "member"],
  });
  expect(await outcome(visit(null, "/orgs/initech/keys").get("/api/keys"))).toBe("403 NOT_A_MEMBER");
});

test("names are given only of people who appear in the organization's keys", async () => {
  const displayNames = vi.fn((userIds) => Object.fromEntries([...userIds, "eve"].map((id) => [id, `Name of ${id}`])));
  const { visit, mintAs, as } = await openPortal({ displayNames });
  await mintAs("eve", {}, "globex");
  await as("ada").revoke((await mintAs("bob")).id);
  const names = await ok(visit("bob/acme").get("/api/portal/names?userId=ada&userId=bob&userId=eve"));
  expect(names).toEqual({ ada: "Name of ada", bob: "Name of bob", eve: null });
  expect(displayNames.mock.calls).toEqual([[["ada", "bob"], { orgId: "acme" }]]);
});

test.each([
  [{ user: () => ({ id: "bob" }) }, '"user" callback must give "userId"'],
  [{ user: () => ({ userId: 7 }) }, "String(id)"],
  [{ user: () => ({ userId: "bob", orgId: {} }) }, '"user" callback must give "orgId"'],
  [{ user: () => ({ userId: "bob", orgName: 5 }) }, '"user" callback must give "orgName"'],
  [{ user: () => ({ userId: "bob", organizationId: "acme" }) }, 'Name it "orgId"'],
  [{ user: () => "bob" }, '"user" callback must return'],
  [{ displayNames: () => ["Bob"] }, '"displayNames" callback'],
  [{ displayNames: () => ({ bob: { name: "Bob" } }) }, '"displayNames" callback'],
  [{}, '"owner" callback', { owner: () => true }],
])("a callback's bad answer is a 500 that names it: %#", async (options, message, storeOptions) => {
  const { visit, logs } = await openPortal(options, storeOptions);
  const { status, body } = await visit("bob/acme").get("/api/portal/names?userId=bob");
  expect([status, body.error.message]).toEqual([500, expect.stringContaining(message)]);
  expect(JSON.stringify(logs)).toContain("request failed");
});

test("a callback that throws denies, and its words go to the log alone", async () => {
  const { visit, logs, keys } = await openPortal({ user: () => Promise.reject(new Error("sessions are down")) });
  const { status, text } = await visit("bob/acme").post("/api/keys", KEY);
  expect([status, text.includes("sessions are down"), (await keys.list()).items]).toEqual([500, false, []]);
  expect(JSON.stringify(logs)).toContain("sessions are down");
});

test("a bad option is named at once", async () => {
  const { keys } = await openKeys();
  const create = (options) => () => createPortal(keys, { basePath: BASE, user: () => null, ...options });
  for (const basePath of [
    undefined,
    "keys",
    "https://app.example/keys",
    "//keys",
    "/keys/*",
    "/keys?a",
    "/a/../b",
    "/[org]/keys",
  ]) {
    expect(create({ basePath }), basePath).toThrow('"basePath"');
  }
  expect(create({ user: { userId: "bob" } })).toThrow('"user"');
  expect(create({ origin: "https://app.example/keys" })).toThrow('"origin"');
  expect(create({ displayNames: {} })).toThrow('"displayNames"');
  expect(create({ colour: "#123456" })).toThrow('Did you mean "color"');
  expect(() => createPortal(keys)).toThrow('"basePath" and "user"');
  expect(() => createPortal(Promise.resolve(keys), {})).toThrow("awaited result of createKeys");
  await expect(create({})().fetch({ url: BASE, headers: {} })).rejects.toThrow("servePortal");
});

test("it serves the host's keys too, under the host's policies", async () => {
  const { api, orgId, join } = await startTeam();
  const member = await join("member");
  const portal = createPortal(api.app.keys, { basePath: BASE, user: () => ({ userId: member.id, orgId }) });
  const browser = browserOf(portal.fetch, SITE + BASE);
  const { key } = await ok(browser.post("/api/keys", { name: "CI", scopes: ["entity:Project:read"] }));
  expect(await outcome(api.as(key).get("/api/entities/Project"))).toBe("200");
});
