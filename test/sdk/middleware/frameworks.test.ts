import { Hono } from "hono";
import { describe, expect, onTestFinished, test } from "vitest";
import { createKeys, PylonError, withKey } from "../../../index.js";
import { requireKey } from "../../../sdk/middleware/hono.js";
import { DAY, ORIGIN, ok, outcome, SECRET, startTeam } from "../../support/app.js";
import { createDatabase } from "../../support/database.js";
import { FRAMEWORKS, HOURLY, READ, serve, WRITE } from "../../support/frameworks.js";
import { manifest } from "../../support/manifest.js";

const PROJECTS = "/api/entities/Project";
const OURS = /^(ratelimit-|x-api-key-|retry-after|www-authenticate)/;
const ourHeaders = ({ headers }) => Object.fromEntries([...headers].filter(([name]) => OURS.test(name)));

function whole(answer) {
  const others = ["content-type", "cache-control", "x-content-type-options"].map((name) => answer.headers.get(name));
  return { status: answer.status, text: answer.text, headers: ourHeaders(answer), others };
}

async function openStore(options) {
  const keys = await createKeys({
    database: (await createDatabase()).location,
    secret: SECRET,
    jobs: false,
    ...options,
  });
  onTestFinished(() => keys.close());
  return keys;
}

describe.each(Object.keys(FRAMEWORKS))("%s", (framework) => {
  test("answers as the server does, on success and on each refusal", async () => {
    const { api, owner, orgId } = await startTeam();
    const { as, reached } = await serve(framework, api.app.keys, { scopes: [READ] });
    const limits = { ...HOURLY(1), remaining: 5, expiresAt: api.clock.iso(DAY) };
    const [key, twin] = [await api.mintKey(owner, [READ], limits), await api.mintKey(owner, [READ], limits)];
    const allowed = await as(key.key).get("/");
    expect(allowed.body).toMatchObject({ auth: { userId: owner.id, tenantId: orgId }, key: { id: key.id } });
    expect(ourHeaders(allowed)).toEqual(ourHeaders(await twin.get(PROJECTS)));
    expect(ourHeaders(allowed)).toMatchObject({ "ratelimit-remaining": "0", "x-api-key-remaining": "4" });

    const narrow = await api.mintKey(owner, [WRITE], HOURLY(3));
    for (const [token, status] of [
      [key.key, 429],
      [narrow.key, 403],
      ["nonsense", 401],
    ]) {
      const answer = await as(token).get("/");
      expect(answer.status).toBe(status);
      expect(whole(answer)).toEqual(whole(await api.as(token).get(PROJECTS)));
    }
    for (const token of [undefined, owner.token, api.admin.token]) expect((await as(token).get("/")).status).toBe(401);
    expect(reached).toHaveLength(1);
  });

  test("two middlewares cost one request, and the second's scopes are checked", async () => {
    const { api, owner } = await startTeam();
    const { as, reached } = await serve(framework, api.app.keys, {}, { scopes: [READ] });
    const key = await api.mintKey(owner, [READ], { ...HOURLY(2), remaining: 9 });
    for (const left of ["8", "7"]) expect(ourHeaders(await as(key.key).get("/"))["x-api-key-remaining"]).toBe(left);
    expect(await outcome(as(key.key).get("/"))).toBe("429 RATE_LIMITED");
    expect(await api.app.keys.usage(key.id)).toMatchObject({ allowed: 2, denied: 1, unusedScopes: [] });

    const narrow = await api.mintKey(owner, [WRITE]);
    expect(await outcome(as(narrow.key).get("/"))).toBe("403 INSUFFICIENT_SCOPE");
    expect(await api.app.keys.usage(narrow.id)).toMatchObject({ allowed: 0, denied: 1 });
    expect(reached).toHaveLength(2);
  });

  test("a dearer second middleware is paid the difference", async () => {
    const keys = await openStore();
    const { as } = await serve(framework, keys, {}, { cost: () => 5, scopes: () => ["orders:read@7"] });
    const { key } = await keys.create({ userId: "u", name: "ci", scopes: ["orders:read"], ...HOURLY(9), remaining: 7 });
    const answer = await as(key).get("/");
    expect(answer.status).toBe(200);
    expect(ourHeaders(answer)).toMatchObject({ "ratelimit-remaining": "8", "x-api-key-remaining": "2" });
    expect(await outcome(as(key).get("/"))).toBe("429 QUOTA_EXCEEDED");
  });

  test("the address is the framework's or the option's, never X-Forwarded-For", async () => {
    const { api, owner } = await startTeam();
    const plain = await serve(framework, api.app.keys, {});
    const told = await serve(framework, api.app.keys, { ip: () => "203.0.113.9" });
    const remote = await api.mintKey(owner, [READ], { allowedIps: ["203.0.113.9"] });
    const local = await api.mintKey(owner, [READ], { allowedIps: ["127.0.0.1"] });
    const headers = { "x-forwarded-for": "203.0.113.9" };
    expect(await outcome(plain.as(remote.key).get("/", { headers }))).toBe("403 IP_NOT_ALLOWED");
    expect(await outcome(told.as(remote.key).get("/"))).toBe("200");
    expect((await plain.as(local.key).get("/")).status).toBe(framework === "request" ? 403 : 200);
  });

  test("an outage is 503, a mistake in the app is 500, and neither reaches the handler", async () => {
    let failure = new PylonError("DATABASE_UNAVAILABLE", "The users cannot be read.");
    const keys = await openStore({ owner: () => (failure ? Promise.reject(failure) : { roles: [] }) });
    const { key } = await keys.create({ userId: "u", name: "ci", scopes: ["a"] });
    const { as, reached } = await serve(framework, keys, {});
    expect(await outcome(as(key).get("/"))).toBe("503 DATABASE_UNAVAILABLE");
    failure = undefined;
    const forgetful = await serve(framework, keys, { scopes: () => undefined });
    expect((await forgetful.as(key).get("/")).status).toBe(500);
    await keys.close();
    expect(await outcome(as(key).get("/"))).toBe("503 DATABASE_UNAVAILABLE");
    expect([...reached, ...forgetful.reached]).toEqual([]);
  });

  test("a preflight gets its answer without reaching the handler, and any other OPTIONS needs a key", async () => {
    const keys = await openStore();
    const open = await serve(framework, keys, {});
    const listed = await serve(framework, keys, { preflightOrigins: ["https://app.example/"] });
    const asked = { "access-control-request-method": "PUT", "access-control-request-headers": "x-api-key" };
    async function granted({ as }, origin) {
      const { status, headers } = await as().request("OPTIONS", "/", undefined, { headers: { origin, ...asked } });
      return [
        status,
        ...["origin", "methods", "headers", "credentials"].map((name) => headers.get(`access-control-allow-${name}`)),
      ];
    }
    for (const app of [open, listed]) {
      expect(await granted(app, "https://app.example")).toEqual([204, "https://app.example", "PUT", "x-api-key", null]);
    }
    expect(await granted(listed, "https://other.example")).toEqual([204, null, null, null, null]);
    expect((await open.as().request("OPTIONS", "/")).status).toBe(401);
    expect((await open.as().get("/", { headers: { origin: "https://app.example", ...asked } })).status).toBe(401);
    expect([...open.reached, ...listed.reached]).toEqual([]);
  });

  test("bad options are refused at start", async () => {
    const keys = await openStore();
    for (const options of [{ scope: ["a"] }, ["a"], { scopes: "a" }, { cost: -1 }, { ip: "10.0.0.1" }]) {
      await expect(serve(framework, keys, options)).rejects.toMatchObject({ code: "VALIDATION_FAILED" });
    }
    await expect(serve(framework, Promise.resolve(keys), {})).rejects.toThrow("awaited");
  });
});

test.each([
  ["hono", (app) => new Hono().use(requireKey(app.keys)).all("*", (c) => app.fetch(c.req.raw)).fetch],
  ["request", (app) => withKey(app.keys, {}, (request) => app.fetch(request))],
])("%s in front of app.fetch costs one request, each time that it is sent", async (_name, wrap) => {
  const { api, owner } = await startTeam();
  const { id, key } = await api.mintKey(owner, [READ], { remaining: 2 });
  const send = wrap(api.app);
  const request = new Request(ORIGIN + PROJECTS, { headers: { "x-api-key": key } });
  expect([(await send(request)).status, (await send(request)).status, (await send(request)).status]).toEqual([
    200, 200, 429,
  ]);
  expect(await api.app.keys.usage(id)).toMatchObject({ allowed: 2, denied: 1, unusedScopes: [] });
});

test("a policy's refusal carries the server's hint", async () => {
  const policies = [{ match: "Vault", read: "auth.hasRole('viewer')" }];
  const { api, owner } = await startTeam({
    manifest: manifest({ entities: [{ name: "Vault", fields: [] }], policies }),
  });
  const key = await api.mintKey(owner);
  const { as } = await serve("request", api.app.keys, { scopes: ["entity:Vault:write"] });
  const { error } = (await as(key.key).get("/")).body;
  expect(error).toMatchObject({ code: "POLICY_DENIED", hint: expect.any(String) });
  expect(error).toEqual((await key.get("/api/keys/authorize?scope=entity:Vault:write")).body.error);
});

test("withKey adds headers to a response whose own are frozen, and passes further arguments on", async () => {
  const { api, owner } = await startTeam();
  const { key } = await api.mintKey(owner, [READ], HOURLY(3));
  const handler = withKey(api.app.keys, {}, (_request, _apiKey, { to }) => Response.redirect(ORIGIN + to));
  const { status, headers } = await handler(new Request(ORIGIN, { headers: { "x-api-key": key } }), { to: "/next" });
  expect([status, headers.get("location"), headers.get("ratelimit-remaining")]).toEqual([302, `${ORIGIN}/next`, "2"]);
});

test("a disabled key is denied alike at every way in", async () => {
  const { api, owner } = await startTeam();
  const key = await api.mintKey(owner);
  const ways = [() => key.get(PROJECTS), () => key.get("/api/keys/authorize")];
  for (const framework of Object.keys(FRAMEWORKS)) {
    const { as } = await serve(framework, api.app.keys, {});
    ways.push(() => as(key.key).get("/"));
  }
  for (const way of ways) await ok(way());
  await ok(owner.patch(`/api/keys/${key.id}`, { enabled: false }));

  const expected = await key.get(PROJECTS);
  expect(await outcome(expected)).toBe("401 API_KEY_DISABLED");
  for (const way of ways) expect(whole(await way())).toEqual(whole(expected));
  const result = { valid: false, status: 401, ...expected.body.error };
  expect(await api.app.keys.verify(key.key)).toEqual(result);
  expect(await ok(api.admin.post("/api/keys/verify", { key: key.key }))).toEqual(result);
});
