import { expect, test } from "vitest";
import { ok, outcome, SECOND, startApp, startTeam } from "../../support/app.js";
import { withPlugins } from "../../support/plugins.js";

const ME = "/api/auth/me";
const NOTICES = "/api/entities/Notice";
const LIMITED = "429 RATE_LIMITED";
const ELSEWHERE = { ip: "192.0.2.7" };
const limits = (...configs) => withPlugins(configs.map((config) => ({ name: "rate_limit", config })));

test("by default an address gets 60 requests a minute", async () => {
  const api = await startApp(limits({}));
  for (let sent = 0; sent < 60; sent++) await ok(api.get(NOTICES));
  api.clock.advance(59 * SECOND);
  const refused = await api.get(NOTICES);
  expect([await outcome(refused), refused.headers.get("retry-after")]).toEqual([LIMITED, "1"]);
  expect(await outcome(api.get(NOTICES, { headers: { "x-forwarded-for": "192.0.2.9" } }))).toBe(LIMITED);
  await Promise.all([api.get(NOTICES, ELSEWHERE), api.get("/health"), api.admin.get(NOTICES)].map(ok));
  api.clock.advance(SECOND);
  await ok(api.get(NOTICES));
});

test.each(["ip", "user", "ip+user"])("%s counts bad credentials and unknown paths by address", async (scope) => {
  const api = await startApp(limits({ max_requests: 2, scope }));
  expect((await api.as("wrong-1").get(ME)).status).toBe(401);
  expect((await api.get("/nowhere")).status).toBe(404);
  expect(await outcome(api.as("wrong-2").get(ME))).toBe(LIMITED);
  expect((await api.as("wrong-3").get(ME, ELSEWHERE)).status).toBe(401);
  await Promise.all([api.get("/health"), api.admin.get(ME)].map(ok));
});

test.each([
  ["user", LIMITED],
  ["ip+user", "200"],
])("%s gives a user's sessions and keys one budget", async (scope, fromElsewhere) => {
  const { api, owner, join } = await startTeam(limits({ max_requests: 1, scope, route: NOTICES }));
  const key = await api.mintKey(owner);
  await ok(owner.get(NOTICES));
  expect(await outcome(key.get(NOTICES))).toBe(LIMITED);
  expect(await outcome(owner.get(NOTICES, ELSEWHERE))).toBe(fromElsewhere);
  await ok((await join("viewer")).get(NOTICES));
});

test("a refused request spends none of a key's quota", async () => {
  const { api, owner } = await startTeam(limits({ max_requests: 1, scope: "user", route: NOTICES }));
  const key = await api.mintKey(owner, ["*"], { remaining: 5 });
  await ok(key.get(NOTICES));
  expect(await outcome(key.get(NOTICES))).toBe(LIMITED);
  api.clock.advance(60 * SECOND);
  expect((await key.get(NOTICES)).headers.get("x-api-key-remaining")).toBe("3");
});

test("a route matches every spelling of its path, and no other path", async () => {
  const api = await startApp(limits({ max_requests: 1, route: NOTICES }));
  await ok(api.get(NOTICES));
  for (const path of [`${NOTICES}/`, `${NOTICES}?limit=1`, "/api/entities/%4Eotice", "/%61pi/entities/Notice"]) {
    expect(await outcome(api.get(path)), path).toBe(LIMITED);
  }
  await ok(api.get(`${NOTICES}/cursor`));
  expect((await api.get(`${NOTICES}s`)).status).toBe(404);
});

test("budgets layer, and a repeated one counts once", async () => {
  const wide = { max_requests: 3, exempt_admins: false };
  const api = await startApp(limits({ max_requests: 1, route: "/api/:kind/Notice/*" }, wide, wide));
  await ok(api.get(NOTICES));
  expect(await outcome(api.get(`${NOTICES}/cursor`))).toBe(LIMITED);
  await ok(api.admin.get(NOTICES));
  await ok(api.admin.get(NOTICES));
  expect(await outcome(api.admin.get(NOTICES))).toBe(LIMITED);
});

test("two hosts on one database share a budget", async () => {
  const first = await startApp(limits({ max_requests: 5 }));
  const second = await startApp({ ...limits({ max_requests: 5 }), database: first.database });
  const senders = [first, second].flatMap((api) => Array(8).fill(api));
  const outcomes = await Promise.all(senders.map((api) => outcome(api.get(NOTICES))));
  expect(outcomes.sort()).toEqual([...Array(5).fill("200"), ...Array(11).fill(LIMITED)]);
});

test.each([{ route: "POST /api/keys" }, { route: "/api/fn*" }, { route: "" }, { max_requests: 0 }, { scope: "key" }])(
  "%j stops the start",
  async (config) => {
    await expect(startApp(limits(config))).rejects.toThrow(new RegExp(`rate_limit: .*${Object.keys(config)}`));
  },
);
