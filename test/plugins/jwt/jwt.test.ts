import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { ok, outcome, SECOND, startApp } from "../../support/app.js";
import { mutation } from "../../support/functions.js";
import { apiKeys, manifest } from "../../support/manifest.js";
import { answer, serve, usersOf } from "../../support/oauth.js";

const ME = "/api/auth/me";
const INVALID = "401 INVALID_JWT";
const ADA = { email: "Ada@example.com", email_verified: true };
const inOrg = (orgId) => ({ headers: { "x-org-id": orgId } });

async function newKey(kid) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** An app that trusts two issuers, `site.url` and `${site.url}/second`. `sign` and `as` speak for the first. */
async function start(config = {}, { policies, ...options } = {}) {
  const jwks = { keys: [await newKey("one")], status: 200, fetches: 0 };
  const site = await serve((request, response) => {
    jwks.fetches++;
    const status = request.url === "/.well-known/jwks.json" ? jwks.status : 404;
    answer(response, { keys: jwks.keys.map((key) => key.jwk) }, status);
  });
  const second = {
    issuer: `${site.url}/second`,
    audience: ["x", "api"],
    jwks_url: `${site.url}/.well-known/jwks.json`,
  };
  const plugins = [
    apiKeys({ custom_scopes: { "orders:refund": { description: "Refund", roles: ["staff"] } } }),
    { name: "jwt", config: { issuer: site.url, audience: "api", ...config } },
    { name: "jwt", config: second },
  ];
  const api = await startApp({ manifest: manifest({ plugins, policies }), ...options });
  const claims = (changes) => ({
    iss: site.url,
    aud: "api",
    sub: "ada",
    exp: api.clock.now() / SECOND + 3600,
    ...changes,
  });
  const sign = (changes, { kid, privateKey } = jwks.keys[0], alg = "ES256") =>
    new SignJWT(claims(changes)).setProtectedHeader({ alg, kid }).sign(privateKey);
  const as = async (...input) => api.as(await sign(...input));
  const idOf = async (changes) => (await ok((await as(changes)).get(ME))).userId;
  return { api, jwks, second, claims, sign, as, idOf };
}

test("there is one user per issuer and subject, even when the first requests come together", async () => {
  const { api, jwks, second, idOf } = await start();
  const ids = await Promise.all(Array.from({ length: 8 }, () => idOf({ name: "Ada L" })));
  expect(new Set(ids).size).toBe(1);
  expect(await usersOf(api)).toMatchObject([{ id: ids[0], displayName: "Ada L" }]);
  expect(jwks.fetches).toBe(1);
  expect(new Set([ids[0], await idOf({ sub: "bob" }), await idOf({ iss: second.issuer })]).size).toBe(3);
});

test("a token needs its issuer's signature, the audience, an expiry and a subject", async () => {
  const { api, jwks, claims, sign, as } = await start();
  const future = api.clock.now() / SECOND + 60;
  const secret = { kid: "one", privateKey: Buffer.from(JSON.stringify(jwks.keys[0].jwk)) };
  const changes = [
    { aud: "other" },
    { aud: undefined },
    { exp: undefined },
    { nbf: future },
    { sub: undefined },
    { sub: "a\0" },
  ];
  const tokens = [
    ...(await Promise.all(changes.map((change) => sign(change)))),
    await sign({}, await newKey("one")),
    await sign({}, secret, "HS256"),
    new UnsecuredJWT(claims()).encode(),
  ];
  for (const token of tokens) expect(await outcome(api.as(token).get(ME))).toBe(INVALID);
  expect((await (await as({ iss: "https://other.example" })).get(ME)).status).toBe(401);
  expect((await api.get(ME, { headers: { "x-api-key": await sign() } })).status).toBe(401);
  expect(await usersOf(api)).toEqual([]);
  for (const token of tokens) expect(api.logs.join("")).not.toContain(token);
});

test("a token expires by the host's clock", async () => {
  const { api, as } = await start();
  const ada = await as();
  api.clock.advance(3599 * SECOND);
  expect(await outcome(ada.get(ME))).toBe("200");
  api.clock.advance(6 * SECOND);
  expect(await outcome(ada.get(ME))).toBe(INVALID);
});

test("new keys are fetched, but not on every request, and withdrawn ones stop working", async () => {
  const { api, jwks, as } = await start();
  const old = await as();
  await ok(old.get(ME));
  jwks.keys.unshift(await newKey("two"));
  const fresh = await as();
  expect(await outcome(fresh.get(ME))).toBe(INVALID);
  expect(jwks.fetches).toBe(1);
  api.clock.advance(10 * SECOND);
  expect(await outcome(fresh.get(ME))).toBe("200");
  jwks.keys.pop();
  api.clock.advance(600 * SECOND);
  expect(await outcome(old.get(ME))).toBe(INVALID);
});

test("an outage of the key set is a 503, unless the keys are still fresh", async () => {
  const { api, jwks, as } = await start();
  const ada = await as();
  jwks.status = 500;
  for (const _ of [1, 2]) expect(await outcome(ada.get(ME))).toBe("503 JWKS_UNAVAILABLE");
  expect(jwks.fetches).toBe(1);
  jwks.status = 200;
  api.clock.advance(10 * SECOND);
  await ok(ada.get(ME));
  jwks.status = 500;
  api.clock.advance(599 * SECOND);
  await ok(ada.get(ME));
  api.clock.advance(SECOND);
  expect(await outcome(ada.get(ME))).toBe("503 JWKS_UNAVAILABLE");
});

test("a disabled or deleted user is refused, and is not made again", async () => {
  const { api, as, idOf } = await start();
  const [ada, id] = [await as(), await idOf()];
  await api.database.sql('UPDATE "User" SET "disabledAt" = ?', [api.clock.iso()]);
  expect(await outcome(ada.get(ME))).toBe(INVALID);
  await api.database.sql('DELETE FROM "User"');
  expect(await outcome(ada.get(ME))).toBe(INVALID);
  expect(await usersOf(api)).toEqual([]);
  await api.database.sql('INSERT INTO "User" (id) VALUES (?)', [id]);
  expect(await outcome(ada.get(ME))).toBe(INVALID);
});

test("an address never joins a token's user to an account, whichever came first", async () => {
  const { api, idOf } = await start({}, { env: { PYLON_DEV_MODE: "true" } });
  const before = await idOf(ADA);
  const { dev_code: code } = await ok(api.post("/api/auth/magic/send", { email: ADA.email }));
  const { user_id: byCode } = await ok(api.post("/api/auth/magic/verify", { email: ADA.email, code }));
  expect(new Set([before, byCode, await idOf({ ...ADA, sub: "later" })]).size).toBe(3);
  expect((await usersOf(api)).filter(({ email }) => email !== null)).toMatchObject([{ id: byCode }]);
});

test("a verified email accepts an invite, X-Org-Id picks the tenant, and the member mints a key", async () => {
  const { api, as, idOf } = await start();
  const owner = await api.signUp();
  const orgId = await api.createOrg(owner);
  const { token } = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: ADA.email, role: "editor" }));
  const accept = async (claims) => outcome((await as(claims)).post(`/api/auth/invites/${token}/accept`));
  const ada = await as();
  expect(await outcome(ada.get(ME, inOrg(orgId)))).toBe("403 NOT_A_MEMBER");
  for (const claims of [{}, { ...ADA, email_verified: false }, { ...ADA, email: "bob@example.com" }]) {
    expect(await accept(claims)).toBe("400 WRONG_EMAIL");
  }
  expect(await accept(ADA)).toBe("200");
  expect(await ok(ada.get(ME))).toMatchObject({ tenantId: null, roles: [] });
  expect(await ok(ada.get(ME, inOrg(orgId)))).toMatchObject({ tenantId: orgId, roles: ["editor"] });
  const { key } = await ok(ada.post("/api/keys", { name: "ci", scopes: ["*"] }, inOrg(orgId)));
  await ok(api.as(key).post("/api/entities/Project", { orgId, title: "By key" }));
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${await idOf()}`));
  expect(await outcome(ada.get(ME, inOrg(orgId)))).toBe("403 NOT_A_MEMBER");
});

test("a removed member cannot come back on a spare invite, but can on a new one", async () => {
  const { api, as, idOf } = await start();
  const owner = await api.signUp();
  const [orgId, otherOrgId] = [await api.createOrg(owner), await api.createOrg(owner, "Other")];
  const ada = await as(ADA);
  const invite = (id = orgId) => ok(owner.post(`/api/auth/orgs/${id}/invites`, { email: ADA.email }));
  const accept = ({ token }) => outcome(ada.post(`/api/auth/invites/${token}/accept`));
  const [first, earlier, elsewhere] = [await invite(), await invite(), await invite(otherOrgId)];
  expect(await accept(first)).toBe("200");
  const later = await invite();
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${await idOf()}`));
  for (const spare of [earlier, later]) expect(await accept(spare)).toBe("400 INVITE_NOT_FOUND");
  for (const open of [elsewhere, await invite()]) expect(await accept(open)).toBe("200");
});

test("claimed roles hold for the request, and reach no key, grant or scheduled call", async () => {
  const functions = {
    plan: mutation((ctx) => ctx.scheduler.runAfter(0, "note")),
    note: mutation((ctx) => ctx.db.insert("Notice", { text: JSON.stringify(ctx.auth.roles) })),
  };
  const { api, as } = await start({ roles_claim: "realm.roles" }, { functions });
  const ada = await as({ realm: { roles: ["staff", "admin", 7] }, isAdmin: true });
  expect(await ok(ada.get(ME))).toMatchObject({ roles: ["staff", "admin"], isAdmin: false });
  expect((await ok((await as()).get(ME))).roles).toEqual([]);

  const { id: orgId } = await ok(ada.post("/api/auth/orgs", { name: "Acme" }));
  const mint = (scopes) => ada.post("/api/keys", { name: "ci", scopes }, inOrg(orgId));
  expect(await outcome(mint(["orders:refund"]))).toBe("403 FORBIDDEN");
  expect((await ok(api.as((await ok(mint(["*"]))).key).get(ME))).roles).toEqual(["owner"]);
  await ok(ada.post("/api/fn/plan", {}, inOrg(orgId)));
  await api.app.runJobs();
  expect(await api.database.sql('SELECT text FROM "Notice"')).toEqual([{ text: '["owner"]' }]);
});

test("a claimed role that began a scheduled call still lets it run, and a user who is disabled midway writes nothing", async () => {
  let midway = () => undefined;
  const functions = {
    plan: mutation(async (ctx) => {
      await midway(ctx.auth.userId);
      await ctx.scheduler.runAfter(0, "note");
    }),
    note: mutation((ctx) => ctx.db.insert("Notice", { text: JSON.stringify(ctx.auth.roles) })),
  };
  const policies = [{ action: "plan", allow: "auth.hasRole('staff')" }];
  const { api, as } = await start({ roles_claim: "roles" }, { functions, policies });
  const ada = await as({ roles: ["staff"] });
  await ok(ada.post("/api/fn/plan", {}));
  await api.app.runJobs();
  expect(await api.database.sql('SELECT text FROM "Notice"')).toEqual([{ text: "[]" }]);

  midway = (id) => ok(api.admin.patch(`/api/entities/User/${id}`, { disabledAt: api.clock.iso() }));
  expect(await outcome(ada.post("/api/fn/plan", {}))).toBe(INVALID);
  expect(await api.database.sql("SELECT id FROM pylon_jobs WHERE kind = 'function'")).toEqual([]);
});

test("claims can have other names, with dots in them", async () => {
  const { as, idOf } = await start({ user_id_claim: "uid", roles_claim: "https://app.example/role" });
  expect(await idOf({ uid: 7, sub: "one" })).toBe(await idOf({ uid: 7, sub: "two" }));
  expect(await outcome((await as()).get(ME))).toBe(INVALID);
  expect((await ok((await as({ uid: 7, "https://app.example/role": "staff" })).get(ME))).roles).toEqual(["staff"]);
});

test("a token with no audience needs an authorized party, and the refusal says so", async () => {
  const origin = "https://app.example";
  const { as, second } = await start({ audience: undefined, authorized_parties: [origin, "client-1"] });
  const me = async (claims) => (await as({ aud: undefined, ...claims })).get(ME);
  for (const claims of [{ azp: origin, sts: "active" }, { client_id: "client-1" }]) await ok(me(claims));
  for (const claims of [
    {},
    { azp: `${origin}.evil.example` },
    { azp: [origin] },
    { azp: "other", client_id: "client-1" },
    { azp: origin, aud: "another-service" },
    { azp: origin, sts: "pending" },
  ]) {
    expect(await outcome(me(claims)), JSON.stringify(claims)).toBe(INVALID);
  }
  const refused = await me({ iss: second.issuer, azp: "api" });
  expect([refused.status, refused.body.error.hint]).toEqual([401, expect.stringContaining('"authorized_parties"')]);
});

test("with both an audience and authorized parties, a token needs both", async () => {
  const { as } = await start({ authorized_parties: "web" });
  await ok((await as({ aud: ["other", "api"], azp: "web" })).get(ME));
  for (const claims of [{}, { azp: "other" }, { azp: "web", aud: undefined }, { azp: "web", aud: [] }]) {
    expect(await outcome((await as(claims)).get(ME))).toBe(INVALID);
  }
});

test("a provider's anonymous user is a guest, with no account, roles, keys or organizations", async () => {
  const { api, as, idOf } = await start({ roles_claim: "role" });
  for (const mark of [{ is_anonymous: true }, { role: "anon" }, { firebase: { sign_in_provider: "anonymous" } }]) {
    const guest = await as({ role: "authenticated", ...mark });
    expect(await ok(guest.get(ME))).toMatchObject({ isGuest: true, roles: [], userId: await idOf(mark) });
    expect(await outcome(guest.post("/api/keys", { name: "ci" }))).toBe("401 UNAUTHENTICATED");
    expect(await outcome(guest.post("/api/auth/orgs", { name: "Acme" }))).toBe("401 UNAUTHENTICATED");
    expect(await outcome(guest.get(ME, inOrg("org_1")))).toBe("403 NOT_A_MEMBER");
  }
  expect(await idOf({ is_anonymous: true })).toMatch(/^guest_/);
  expect(await idOf({ is_anonymous: true, sub: "bob" })).not.toBe(await idOf({ is_anonymous: true }));
  for (const claims of [{ role: "service_role" }, { role: "anon", sub: undefined }]) {
    expect(await outcome((await as(claims)).get(ME))).toBe(INVALID);
  }
  expect(await usersOf(api)).toEqual([]);

  const userId = await idOf({ is_anonymous: false, firebase: { sign_in_provider: "password" } });
  await ok(api.admin.patch(`/api/entities/User/${userId}`, { roles: ["staff"] }));
  const linked = await as({ is_anonymous: true });
  expect(await ok(linked.get(ME))).toMatchObject({ userId, isGuest: true, roles: [] });
  await ok(api.admin.patch(`/api/entities/User/${userId}`, { disabledAt: api.clock.iso() }));
  expect(await outcome(linked.get(ME))).toBe(INVALID);
});

test("an anonymous user's scheduled calls run until their token expires", async () => {
  const again = (ctx) => ctx.scheduler.runAfter(2000 * SECOND, "note");
  const note = async (ctx) => [await ctx.db.insert("Notice", { text: String(ctx.auth.isGuest) }), await again(ctx)];
  const functions = { plan: { ...mutation(again), auth: "guest" }, note: { ...mutation(note), auth: "guest" } };
  const { api, as } = await start({}, { functions });
  await ok((await as({ is_anonymous: true })).post("/api/fn/plan", {}));
  for (const _ of [1, 2]) {
    api.clock.advance(2000 * SECOND);
    await api.app.runJobs();
    expect(await api.database.sql('SELECT text FROM "Notice"')).toEqual([{ text: "true" }]);
  }
});

test("a config that is not safe stops the app", async () => {
  const good = { issuer: "https://issuer.example", audience: "api" };
  const startWith = (...configs) =>
    startApp({ manifest: manifest({ plugins: configs.map((config) => ({ name: "jwt", config })) }) });
  await expect(startWith({ issuer: good.issuer })).rejects.toThrow(/"audience".*"authorized_parties"/);
  await expect(startWith({ issuer: good.issuer, authorized_parties: [] })).rejects.toThrow("authorized_parties");
  await expect(startWith({ ...good, jwks_url: "http://issuer.example/keys" })).rejects.toThrow(/plugins\[0\].*https/);
  await expect(startWith(good, good)).rejects.toThrow(/plugins\[0\].*listed twice/);
});
