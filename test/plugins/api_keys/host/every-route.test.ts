// Each test is a kind of fault that some API key system has shipped.
import { describe, expect, test, vi } from "vitest";
import { DAY, ok, outcome, PASSWORD, SECOND, START, startApp, startTeam } from "../../../support/app.js";
import { action, query } from "../../../support/functions.js";
import { apiKeys, manifest, open } from "../../../support/manifest.js";

const ME = "/api/auth/me";
const NOTICES = "/api/entities/Notice";

test("a key's owner cannot be chosen in the request body", async () => {
  const { api, owner, join } = await startTeam();
  const member = await join("member");
  const body = { name: "borrowed", scopes: ["*"], userId: member.id };
  expect(await outcome(api.post("/api/keys", body))).toBe("401 UNAUTHENTICATED");
  expect(await outcome(owner.post("/api/keys", body))).toBe("403 FORBIDDEN");
  expect(await api.database.sql('SELECT "id" FROM "ApiKey"')).toEqual([]);
});

describe("across the whole route table", () => {
  /** Calls each route that `wanted` picks with the key, and gives `{ "METHOD path": outcome }`. */
  async function walk(scopes, wanted) {
    const { api, owner, orgId } = await startTeam({ functions: { ping: query(() => "pong") } });
    const key = await api.mintKey(owner, scopes);
    const row = await api.seed("Notice", { text: "a" });
    const parameters = { entities: ["Notice", row], fn: ["ping"], keys: [key.id], auth: [orgId, owner.id] };
    const outcomes = {};
    for (const { method, path } of api.app.routes.filter(wanted)) {
      const values = [...(parameters[path.split("/")[2]] ?? [])];
      const url = path.replace(/:\w+/g, () => values.shift());
      outcomes[`${method} ${path}`] = await outcome(key.request(method, url));
    }
    return outcomes;
  }

  test("a key with no scopes opens only /me and the public pages", async () => {
    const outcomes = await walk([], () => true);
    const refusals = ["403 INSUFFICIENT_SCOPE", "403 API_KEY_AUTH_FORBIDDEN"];
    const reached = Object.keys(outcomes).filter((route) => !refusals.includes(outcomes[route]));
    expect(Object.keys(outcomes).length).toBeGreaterThan(25);
    expect(reached.filter((route) => !route.startsWith("GET /keys")).sort()).toEqual([
      // With no scope asked for, it says who the key is, as /me does.
      "ALL /api/keys/authorize",
      "GET /api/auth/invites/:token/accept",
      `GET ${ME}`,
      "GET /api/auth/methods",
      "GET /api/openapi.json",
      "GET /health",
      "GET /ready",
      "POST /api/keys/leaked",
    ]);
  });

  test("a * key manages no key, session, organization or invite", async () => {
    const outcomes = await walk(["*"], ({ path }) => /^\/api\/(auth|keys)/.test(path) && path !== ME);
    expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(["POST /api/keys", "POST /api/auth/orgs"]));
    const others = Object.entries(outcomes).filter(([, result]) => result !== "403 API_KEY_AUTH_FORBIDDEN");
    expect(Object.fromEntries(others)).toEqual({
      "ALL /api/keys/authorize": "200",
      "GET /api/auth/invites/:token/accept": expect.stringMatching(/^(200|30[23])/),
      "GET /api/auth/methods": "200",
      "POST /api/keys/verify": "403 INSUFFICIENT_SCOPE",
      "POST /api/keys/rotate": "403 INSUFFICIENT_SCOPE",
      // Open to all: the reported key, which this request lacks, is the proof.
      "POST /api/keys/leaked": "400 VALIDATION_FAILED",
    });
  });
});

test("a bad key is refused where no key at all would do", async () => {
  const api = await startApp({ functions: { ping: query(() => "pong") } });
  const wrong = api.as(`pk_${"A".repeat(57)}`);
  expect([await outcome(api.get(NOTICES)), await outcome(api.post("/api/fn/ping"))]).toEqual(["200", "200"]);
  expect(await outcome(wrong.get(NOTICES))).toBe("401 INVALID_API_KEY");
  expect(await outcome(wrong.post("/api/fn/ping"))).toBe("401 INVALID_API_KEY");
});

test("another tenant's key, member or invite is not found under my organization's URL", async () => {
  const { api, owner: me, orgId } = await startTeam();
  const you = await api.signUp();
  const yourOrg = await api.createOrg(you);
  const key = await api.mintKey(you);
  const invite = await ok(you.post(`/api/auth/orgs/${yourOrg}/invites`, { email: "a@example.com", role: "member" }));
  const answers = [
    await me.get(`/api/keys/${key.id}?orgId=${orgId}`),
    await me.post(`/api/keys/${key.id}/rotate?orgId=${orgId}`),
    await me.delete(`/api/keys/${key.id}?orgId=${orgId}`),
    await me.put(`/api/auth/orgs/${orgId}/members/${you.id}`, { role: "member" }),
    await me.delete(`/api/auth/orgs/${orgId}/members/${you.id}`),
    await me.delete(`/api/auth/orgs/${orgId}/invites/${invite.id}`),
  ];
  expect(answers.map((answer) => answer.status)).toEqual(Array(6).fill(404));
  expect((await me.get(`/api/keys?orgId=${yourOrg}`)).text).not.toContain(key.id);
  expect((await ok(key.get(ME))).orgRole).toBe("owner");
  expect(await ok(you.get(`/api/auth/orgs/${yourOrg}/invites`))).toHaveLength(1);
});

test.each([
  ["demoted", `UPDATE "OrgMember" SET "role" = 'viewer' WHERE "userId" = ?`, "403 POLICY_DENIED"],
  ["removed", 'DELETE FROM "OrgMember" WHERE "userId" = ?', "401 INVALID_API_KEY"],
  ["disabled", `UPDATE "User" SET "disabledAt" = '${START}' WHERE "id" = ?`, "401 INVALID_API_KEY"],
])("a key in use keeps no right of an owner who is %s behind the server's back", async (_, statement, expected) => {
  const { api, orgId, join } = await startTeam();
  const editor = await join("editor");
  const key = await api.mintKey(editor);
  const write = () => outcome(key.post("/api/entities/Project", { orgId, title: "Bridge" }));
  expect([await write(), await write()]).toEqual(["201", "201"]);
  await api.database.sql(statement, [editor.id]);
  expect(await write()).toBe(expected);
});

test.each([
  ["revoked", "INVALID_API_KEY", (_, user, key) => ok(user.delete(`/api/keys/${key.id}`))],
  ["rotated", "INVALID_API_KEY", (_, user, key) => ok(user.post(`/api/keys/${key.id}/rotate`))],
  ["orphaned", "INVALID_API_KEY", (api, user) => ok(api.admin.delete(`/api/entities/User/${user.id}`))],
  ["paused", "API_KEY_DISABLED", (_, user, key) => ok(user.patch(`/api/keys/${key.id}`, { enabled: false }))],
  ["expired", "API_KEY_EXPIRED", (api) => api.clock.advance(2 * DAY)],
])("every way in gives the same answer for a key that is %s", async (_, code, end) => {
  const api = await startApp({ functions: { ping: query(() => "pong") } });
  const user = await api.signUp();
  const key = await api.mintKey(user, ["*"], { expiresAt: api.clock.iso(DAY) });
  const headers = { "x-api-key": key.key };
  async function everyWayIn() {
    const answers = [key.get(ME), key.get(NOTICES), key.post("/api/fn/ping"), api.get(NOTICES, { headers })];
    const results = [api.app.keys.verify(key.key), api.app.keys.verify(new Headers(headers))];
    const verdicts = (await Promise.all(results)).map((result) =>
      result.valid ? "200" : `${result.status} ${result.code}`,
    );
    return [...(await Promise.all(answers.map(outcome))), ...verdicts];
  }
  expect(await everyWayIn()).toEqual(Array(6).fill("200"));
  await end(api, user, key);
  expect(await everyWayIn()).toEqual(Array(6).fill(`401 ${code}`));
});

test("no expiry is not an expiry in 1970", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const key = await api.mintKey(user, ["*"], { expiresAt: null });
  api.clock.advance(3650 * DAY);
  await api.restart({ manifest: manifest({ plugins: [apiKeys({ retention_days: { keys: 1 } })] }) });
  await api.app.runJobs();
  expect(await outcome(key.get(ME))).toBe("200");
  expect(await ok((await api.signIn(user)).get("/api/keys"))).toMatchObject([{ status: "active", expiresAt: null }]);
});

test("a forged X-Forwarded-For does not escape the sign-in throttle, which says when to retry", async () => {
  const api = await startApp();
  const { email } = await api.signUp();
  const login = (password, last) =>
    api.post("/api/auth/password/login", { email, password }, { headers: { "x-forwarded-for": `192.0.2.${last}` } });
  for (let last = 1; last <= 30; last++) await login("not the password", last);
  const answer = await login(PASSWORD, 99);
  expect(await outcome(answer)).toBe("429 RATE_LIMITED");
  expect(answer.headers.get("retry-after")).toMatch(/^[1-9]\d*$/);
});

test("a quota of 5 lets 5 of 50 requests through, over two instances", async () => {
  const api = await startApp();
  const instances = [api, await startApp({ database: api.database })];
  const { key } = await api.mintKey(await api.signUp(), ["*"], { remaining: 5 });
  const answers = Array.from({ length: 50 }, (_, n) => outcome(instances[n % 2].as(key).get(NOTICES)));
  expect((await Promise.all(answers)).sort()).toEqual([
    ...Array(5).fill("200"),
    ...Array(45).fill("429 QUOTA_EXCEEDED"),
  ]);
});

test("a forged X-Forwarded-For passes no allowlist or rate limit, and throttling is not called a bad key", async () => {
  const api = await startApp();
  const limits = { allowedIps: ["192.0.2.0/24"], rateLimit: { limit: 1, windowSeconds: 60 } };
  const key = await api.mintKey(await api.signUp(), ["*"], limits);
  const from = (ip, claimed) => key.get(NOTICES, { ip, headers: { "x-forwarded-for": claimed } });
  expect(await outcome(from("203.0.113.1", "192.0.2.1"))).toBe("403 IP_NOT_ALLOWED");
  await ok(from("192.0.2.1", "192.0.2.2"));
  const answer = await from("192.0.2.1", "192.0.2.3");
  expect([await outcome(answer), answer.headers.get("retry-after")]).toEqual(["429 RATE_LIMITED", "60"]);
});

test("one request costs 1, however many layers it passes", async () => {
  const functions = { inner: query((ctx) => ctx.db.list("Notice")), outer: action((ctx) => ctx.runQuery("inner", {})) };
  const api = await startApp({ functions });
  const key = await api.mintKey(await api.signUp(), ["*"], { remaining: 5 });
  await ok(key.post("/api/fn/outer", {}, { headers: { "x-api-key": key.key } }));
  expect((await api.app.keys.get(key.id)).remaining).toBe(4);
});

test("a malformed token is a 401, not a database error", async () => {
  const api = await startApp();
  await api.mintKey(await api.signUp());
  for (const prefix of ["pk_", "pylon_", ""]) {
    for (const tail of ["' OR '1'='1", '"; --', "%", "1|1", "\\", "ÿ", "a".repeat(8192)]) {
      expect((await api.as(prefix + tail).get(NOTICES)).status).toBe(401);
      expect((await api.get(NOTICES, { headers: { "x-api-key": prefix + tail } })).status).toBe(401);
    }
  }
  // A header cannot carry NUL, but a caller of the library can pass one.
  expect(await api.app.keys.verify(`pk_${"\0".repeat(57)}`)).toMatchObject({ valid: false, code: "INVALID_API_KEY" });
});

test("a hundred requests at once with one key all succeed, and its last use is saved", async () => {
  const api = await startApp();
  const key = await api.mintKey(await api.signUp());
  api.clock.advance(SECOND);
  const outcomes = await Promise.all(Array.from({ length: 100 }, () => outcome(key.get(NOTICES))));
  expect(outcomes).toEqual(Array(100).fill("200"));
  const saved = () => api.database.sql('SELECT "lastUsedAt" FROM "ApiKey"');
  await vi.waitFor(async () => expect(await saved()).toEqual([{ lastUsedAt: api.clock.iso() }]), { timeout: 20_000 });
});

test("two owners who demote each other at once leave one owner", async () => {
  const { owner, orgId, join } = await startTeam();
  const second = await join("owner");
  const members = `/api/auth/orgs/${orgId}/members`;
  const demote = (caller, target) => outcome(caller.put(`${members}/${target.id}`, { role: "member" }));
  const outcomes = await Promise.all([demote(owner, second), demote(second, owner)]);
  expect(outcomes.sort()).toEqual(["200", expect.stringMatching(/LAST_OWNER|FORBIDDEN/)]);
  expect((await ok(owner.get(members))).map((member) => member.role).sort()).toEqual(["member", "owner"]);
});

test("an owner rule is run against each row, when getting, listing and paging", async () => {
  const api = await startApp();
  const [author, stranger] = [await api.signUp(), await api.signUp()];
  const id = await api.seed("Note", { ownerId: author.id, text: "private" });
  for (const path of [`/api/entities/Note/${id}`, "/api/entities/Note", "/api/entities/Note/cursor"]) {
    for (const caller of [author, await api.mintKey(author)])
      expect((await caller.get(path)).text).toContain("private");
    for (const caller of [stranger, await api.mintKey(stranger), api]) {
      expect((await caller.get(path)).text).not.toContain("private");
    }
  }
});

test("a loose policy does not let a user write themselves into an organization", async () => {
  const { api, orgId } = await startTeam({ manifest: manifest({ policies: [open("OrgMember")] }) });
  const outsider = await api.signUp();
  await api.createOrg(outsider);
  const [own] = await api.database.sql('SELECT "id" FROM "OrgMember" WHERE "userId" = ?', [outsider.id]);
  const membership = { orgId, userId: outsider.id, role: "owner", joinedAt: START };
  expect((await outsider.post("/api/entities/OrgMember", membership)).status).toBe(403);
  expect((await outsider.patch(`/api/entities/OrgMember/${own.id}`, { orgId })).status).toBe(403);
  expect(await outcome(outsider.post("/api/auth/select-org", { orgId }))).toBe("403 NOT_A_MEMBER");
});
