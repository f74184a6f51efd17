import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { START } from "../../support/app.js";
import { ADMIN_TOKEN, ok, outcome } from "../../support/client.js";
import { listen } from "../../support/frameworks.js";
import { browserAt, follow, startKeyServer } from "../../support/key-server.js";
import { warningsIn } from "../../support/logs.js";

const ADA = { userId: "ada", orgId: "acme" };
const MINUTE = 60_000;
const tokenIn = (url) => new URL(url).searchParams.get("token");

test("a link opens the portal once, and its token is in no log, table or later address", async () => {
  const portalLook = { name: "<Acme>", return_url: "https://app.example/home" };
  const api = await startKeyServer({ config: { portal: portalLook } });
  const answer = await api.operator.post("/api/keys/portal-links", { ...ADA, returnUrl: "https://app.example/back" });
  const { url, expiresAt } = answer.body;
  expect([answer.status, Date.parse(expiresAt) - Date.parse(START)]).toEqual([201, 15 * MINUTE]);
  const stored = await api.database.dump();

  expect(await follow(url, { method: "HEAD" })).toMatchObject({ status: 200, cookie: undefined });
  const { status, headers, cookie } = await follow(url);
  expect({ status, ...Object.fromEntries(headers) }).toMatchObject({
    ...{ status: 303, location: "/portal", "referrer-policy": "no-referrer", "cache-control": "no-store" },
    "set-cookie": `${cookie}; Max-Age=3600; Path=/portal; HttpOnly; SameSite=Lax`,
  });
  expect(await ok(browserAt(`${api.url}/portal`, cookie).get("/api/portal/session"))).toMatchObject({
    ...{ userId: "ada", org: { id: "acme" }, isManager: false, returnUrl: "https://app.example/back" },
  });

  const session = cookie.split("=")[1];
  for (const dead of [url, `${api.url}/portal/enter`, `${api.url}/portal/enter?token=${session}`]) {
    const page = await follow(dead);
    expect([page.status, page.cookie, page.headers.get("referrer-policy")]).toEqual([410, undefined, "no-referrer"]);
    expect(page.text).toContain('<a href="https://app.example/home">Back to &lt;Acme&gt;</a>');
  }
  const unspent = tokenIn((await api.link(ADA)).url);
  expect((await browserAt(`${api.url}/portal`, `pylon_portal=${unspent}`).get("/api/keys")).status).toBe(401);
  const traces = [stored, await api.database.dump(), ...api.logs].join();
  for (const token of [tokenIn(url), session, unspent]) expect(traces).not.toContain(token);
});

test("of many requests for one link, on two servers, one gets a session", async () => {
  const one = await startKeyServer();
  const other = await startKeyServer({ database: one.database });
  const { url } = await one.link(ADA);
  const urls = [url, url.replace(one.url, other.url)].flatMap((each) => Array(4).fill(each));
  const answers = await Promise.all(urls.map((each) => follow(each)));
  expect(answers.map(({ status }) => status).sort()).toEqual([303, ...Array(7).fill(410)]);
  expect((await one.server.keys.events({ type: "portal.opened" })).items).toHaveLength(1);
});

test("links and sessions end on time, and are then swept", async () => {
  const api = await startKeyServer();
  const [early, late] = [await api.link(ADA), await api.link(ADA)];
  await ok(api.remove({ userId: "bob" }));
  api.advance(15 * MINUTE - 1);
  const portal = browserAt(`${api.url}/portal`, (await follow(early.url)).cookie);
  api.advance(1);
  expect((await follow(late.url)).status).toBe(410);
  api.advance(60 * MINUTE - 2);
  await api.server.runJobs();
  const count = async (table) => (await api.database.sql(`SELECT id FROM ${table}`)).length;
  expect([await count("pylon_portal_sessions"), await count("pylon_key_owner_removals")]).toEqual([1, 0]);
  expect(await outcome(portal.get("/api/keys"))).toBe("200");
  api.advance(1);
  expect(await outcome(portal.get("/api/keys"))).toBe("401 UNAUTHENTICATED");
});

test("a user's oldest links and sessions give way to new ones, and nobody else's do", async () => {
  const api = await startKeyServer();
  const bob = await api.openPortal({ userId: "bob" });
  const portals = [];
  for (let count = 0; count < 21; count++) portals.push(await api.openPortal(ADA));
  const links = [];
  for (let count = 0; count < 101; count++) links.push(await api.server.createPortalLink(ADA));
  const statuses = await Promise.all([bob, ...portals].map(async (portal) => (await portal.get("/api/keys")).status));
  expect(statuses).toEqual([200, 401, ...Array(20).fill(200)]);
  expect([(await follow(links[0].url)).status, (await follow(links[1].url)).status]).toEqual([410, 303]);
});

test("a session has its user's present rights, in the portal alone", async () => {
  const api = await startKeyServer();
  const bobs = await api.mint({ ...ADA, userId: "bob" });
  const foreign = await api.mint({ userId: "bob", orgId: "other" });
  await api.setOwner({ ...ADA, orgId: "other", orgRole: "owner" });
  const portal = await api.openPortal(ADA);
  const create = (fields, options) => outcome(portal.post("/api/keys", { name: "CI", ...fields }, options));
  const sees = (key) => outcome(portal.get(`/api/keys/${key.id}`));
  for (const fields of [{ scopes: ["orders:write"] }, { scopes: ["keys:verify"] }, { userId: "bob" }])
    expect(await create(fields)).toBe("403 FORBIDDEN");
  expect(await create({ orgId: "other" })).toMatch(/NOT_A_MEMBER/);
  expect(await create({}, { headers: { origin: "https://elsewhere.example" } })).toBe("403 UNTRUSTED_ORIGIN");
  expect(await sees(bobs)).toBe("404 NOT_FOUND");

  await api.setOwner({ ...ADA, orgRole: "admin" });
  expect([await create({ scopes: ["orders:write"] }), await sees(bobs), await sees(foreign)]).toEqual([
    "201",
    "200",
    "404 NOT_FOUND",
  ]);

  const outside = browserAt(api.url, portal.cookie);
  const keyHolder = api.as((await api.mint({ ...ADA, scopes: ["*", "keys:verify"] })).key);
  const calls = [
    ["GET", "/metrics"],
    ["GET", "/api/keys"],
    ["PUT", "/api/keys/owners", { ...ADA, roles: ["staff"] }],
    ["DELETE", "/api/keys/owners", ADA],
    ["POST", "/api/keys/portal-links", ADA],
  ];
  for (const call of calls) {
    expect(await outcome(outside.request(...call))).toBe("401 UNAUTHENTICATED");
    expect((await keyHolder.request(...call)).status).toBe(403);
  }
  for (const call of calls.slice(2)) expect([400, 404, 405]).toContain((await portal.request(...call)).status);
  expect(await outcome(api.as(ADMIN_TOKEN).get("/portal/api/keys"))).toBe("401 UNAUTHENTICATED");
  expect(await outcome(api.operator.post("/portal/api/keys/verify", { key: bobs.key }))).toMatch(/^40[45]/);
  expect(await api.rolesOf(bobs)).toBe("");
});

test("returnUrl must be an http or https URL", async () => {
  const { operator } = await startKeyServer();
  for (const returnUrl of [
    "javascript:alert(1)",
    "/settings",
    "//a.example",
    "https:a.example",
    "https://u:p@a.example",
    "https://a.example/?to=\\b",
    "",
  ]) {
    const { status, body } = await operator.post("/api/keys/portal-links", { ...ADA, returnUrl });
    expect([status, body.error.message]).toEqual([400, expect.stringContaining('"returnUrl"')]);
  }
});

test("under an https URL with a path, the portal works whether or not the proxy takes the path off", async () => {
  const publicUrl = "https://api.example/auth";
  const api = await startKeyServer({ env: { PYLON_PUBLIC_URL: publicUrl, PYLON_TRUST_PROXY_HOPS: "1" } });
  await api.mint(ADA);
  for (const local of [api.url, `${api.url}/auth`]) {
    const { url } = await api.link(ADA);
    expect(url).toMatch(`${publicUrl}/portal/enter?token=`);
    const { headers, cookie } = await follow(url.replace(publicUrl, local), {
      headers: { "x-forwarded-for": "203.0.113.9" },
    });
    expect(headers.get("location")).toBe("/auth/portal");
    expect(headers.get("set-cookie")).toMatch(/Path=\/auth\/portal; HttpOnly; Secure; SameSite=Lax$/);
    const portal = browserAt(`${local}/portal`, cookie, "https://api.example");
    await ok(portal.post("/api/keys", { name: "CI" }));
    expect((await portal.get("/api/keys?limit=1")).headers.get("link")).toMatch(/^<\/auth\/portal\/api\/keys\?/);
  }
  expect((await api.server.keys.events({ type: "portal.opened" })).items[0].ip).toBe("203.0.113.9");
  expect((await ok(api.as().get("/auth/api/openapi.json"))).servers).toEqual([{ url: publicUrl }]);
  expect(warningsIn(api.logs)).toEqual([]);
});

test("the events about owners reach webhooks and the operator, and no user", async () => {
  const secret = `whsec_${btoa("0123456789abcdef0123456789abcdef")}`;
  const delivered = [];
  const receiver = await listen(async (request, response) => {
    delivered.push(
      new Webhook(secret).sign(request.headers["webhook-id"], new Date(START), await text(request)) ===
        request.headers["webhook-signature"] && request.headers["webhook-id"],
    );
    response.end();
  });
  const api = await startKeyServer({ config: { webhooks: [{ url: `http://127.0.0.1:${receiver.port}`, secret }] } });
  for (const roles of [["staff"], ["staff"], []]) await api.setOwner({ ...ADA, roles, orgRole: "admin" });
  const portal = await api.openPortal(ADA);
  for (const query of ["", "?orgId=acme"]) expect(await ok(portal.get(`/api/keys/events${query}`))).toEqual([]);
  await ok(api.remove(ADA));

  const events = await ok(api.operator.get("/api/keys/events?userId=ada"));
  const byOperator = { ...ADA, keyId: null, actor: { type: "admin" }, ip: "127.0.0.1" };
  expect(events.toReversed()).toMatchObject([
    { ...byOperator, type: "owner.updated", data: { roles: ["staff"], orgRole: "admin", previous: null } },
    { ...byOperator, type: "owner.updated", data: { roles: [], previous: { roles: ["staff"] } } },
    { ...byOperator, type: "portal.link_created" },
    { ...ADA, type: "portal.opened", actor: { type: "user", id: "ada" }, data: { linkId: events[2].data.linkId } },
    { ...byOperator, type: "owner.removed" },
  ]);
  await api.server.runJobs();
  expect(delivered.sort()).toEqual(events.map(({ id }) => id).sort());
});

test("with the dashboard off there is no portal", async () => {
  const { operator } = await startKeyServer({ config: { dashboard: false } });
  expect(await outcome(operator.post("/api/keys/portal-links", ADA))).toMatch("NOT_SUPPORTED");
  for (const path of ["/portal", "/portal/enter", "/portal/api/keys"])
    expect(await outcome(operator.get(path))).toBe("404 NOT_FOUND");
});
