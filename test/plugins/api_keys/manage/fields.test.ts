import { expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, startApp, startTeam } from "../../../support/app.js";
import { configured, create, edit, INVALID, ME, NOTICES, rotate, standings } from "../support.js";

test("no option is on by default; each can be set, outlasts other edits, and is cleared by null", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const fields = {
    description: "Deploys the site",
    tags: ["ci", "eu west"],
    metadata: { plan: { seats: 3 }, note: "é\"'" },
    expiresAt: api.clock.iso(DAY),
    idleTimeoutSeconds: 60,
    allowedIps: ["127.0.0.1", "2001:db8::/32"],
    rateLimit: { limit: 5, windowSeconds: 60 },
    remaining: 7,
    refill: { amount: 9, intervalSeconds: 60 },
  };
  const nulls = Object.fromEntries(Object.keys(fields).map((name) => [name, null]));
  const blank = { ...nulls, tags: [], enabled: true, service: null, type: "secret", allowedOrigins: null };
  const key = await api.mintKey(user);
  expect(key.record).toMatchObject(blank);
  expect(await ok(create(user, fields))).toMatchObject(fields);
  expect(await ok(edit(user, key, fields))).toMatchObject(fields);
  expect(await ok(edit(user, key, { name: "renamed" }))).toMatchObject({ ...fields, name: "renamed", scopes: ["*"] });
  expect((await api.app.keys.verify(key.key, { ip: "127.0.0.1" })).key).toMatchObject({ ...fields, remaining: 6 });
  expect(await ok(edit(user, key, nulls))).toMatchObject(blank);
  api.clock.advance(2 * DAY);
  expect(await outcome(key.get(ME, { ip: "192.0.2.1" }))).toBe("200");
});

test("a bad field is named, and nothing is made or changed", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const key = await api.mintKey(user);
  const before = await ok(user.get("/api/keys"));
  const bad = {
    tags: [Array.from({ length: 21 }, (_, n) => `t${n}`), [""], "ci", ['a","b']],
    metadata: [{ text: "é".repeat(2050) }, [], "text"],
    enabled: ["false", 0],
    idleTimeoutSeconds: [0, 1.5, "60"],
    allowedIps: [[], ["10.0.0.0/33"], ["example.com"], ["10.1"], ["010.0.0.1"], ["::/129"], [""]],
    allowedOrigins: [["https://app.example.com"]],
    rateLimit: [{ limit: 0, windowSeconds: 1 }, { limit: 1 }, 5],
    remaining: [-1, 0.5, 1e21],
    refill: [{ amount: 1, intervalSeconds: 0 }, { amount: 1 }],
    expiresAt: ["2020-01-01"],
  };
  for (const [field, values] of Object.entries(bad)) {
    for (const value of values) {
      const body = { name: "changed", [field]: value };
      for (const answer of [await create(user, body), await edit(user, key, body)]) {
        expect.soft(await outcome(answer), `${field}: ${answer.text}`).toBe(INVALID);
        expect.soft(answer.body.error?.message).toContain(field);
      }
    }
  }
  for (const fixed of [{ service: { role: "admin" } }, { type: "publishable" }, { orgId: null }, { userId: "usr_a" }]) {
    expect(await outcome(edit(user, key, fixed))).toBe(INVALID);
  }
  expect(await ok(user.get("/api/keys"))).toEqual(before);
});

test("the list filters by tag, status, disuse and text, among the caller's keys only", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const mint = (name, fields) => api.mintKey(user, [], { name, ...fields });
  await api.mintKey(await api.signUp(), [], { name: "Deploy too", tags: ["ci"] });
  const deploy = await mint("Deploy", { tags: ["ci", "prod"] });
  await mint("Paused", { tags: ["CI", "ci-old"], enabled: false, description: "100% of backups" });
  await mint("Brief", { expiresAt: api.clock.iso(DAY) });
  await mint("Idle", { idleTimeoutSeconds: 60 });
  await ok(user.delete(`/api/keys/${(await mint("Gone", { tags: ["ci"] })).id}`));
  api.clock.advance(10 * DAY);
  await ok(deploy.get(ME));
  await mint("Fresh");
  const expected = {
    "tag=ci": ["Deploy"],
    "tag=c_": [],
    "tag=ci&status=revoked": ["Gone"],
    "status=active": ["Fresh", "Deploy"],
    "status=disabled": ["Paused"],
    "status=expired": ["Idle", "Brief"],
    "unusedDays=7": ["Idle", "Brief", "Paused"],
    "unusedDays=11": [],
    "q=dEPLOY": ["Deploy"],
    "q=%25": ["Paused"],
    "q=_": [],
    [`q=pk_${deploy.record.keyPrefix}`]: ["Deploy"],
    [`q=${deploy.record.keyPrefix}`]: ["Deploy"],
    [`q=pk_${deploy.record.keyPrefix}…${deploy.record.last4}`]: ["Deploy"],
    [`q=${deploy.record.keyPrefix}…${deploy.record.last4}`]: ["Deploy"],
  };
  for (const [query, names] of Object.entries(expected)) {
    const records = await ok(user.get(`/api/keys?${query}`));
    expect
      .soft(
        records.map(({ name }) => name),
        query,
      )
      .toEqual(names);
  }
  expect((await api.app.keys.list({ tag: "ci" })).items).toHaveLength(2);
});

test("a pause is lifted by whoever made it or the operator, and not by pausing again or rotating", async () => {
  const { api, owner, join } = await startTeam();
  const member = await join("member");
  const key = await api.mintKey(member);
  const set = (caller, enabled, target = key) => outcome(edit(caller, target, { enabled }));

  expect([await set(member, false), ...(await standings(key))]).toEqual(["200", "401 API_KEY_DISABLED"]);
  expect(await set(owner, true)).toBe("403 FORBIDDEN");
  expect([await set(member, true), ...(await standings(key))]).toEqual(["200", "200"]);

  expect(await set(owner, false)).toBe("200");
  expect([await set(member, true), await set(member, null)]).toEqual(Array(2).fill("403 FORBIDDEN"));
  const next = await ok(member.post(`/api/keys/${key.id}/rotate`, { graceSeconds: 60 }));
  expect(await standings(key, api.as(next.key))).toEqual(Array(2).fill("401 API_KEY_DISABLED"));
  expect([await set(member, true, next), await set(owner, true, next)]).toEqual(["403 FORBIDDEN", "200"]);
  expect(await standings(key, api.as(next.key))).toEqual(["200", "200"]);

  await ok(edit(api.admin, next, { enabled: false }));
  expect([await set(member, true, next), await set(owner, true, next)]).toEqual(Array(2).fill("403 FORBIDDEN"));
  expect(await api.app.keys.update(next.id, { enabled: true })).toMatchObject({ status: "active", disabledBy: null });
});

test.each(["before", "after"])("the organization cannot lift a pause that the owner made %s its own", async (order) => {
  const { api, owner, join } = await startTeam();
  const member = await join("member");
  const old = await api.mintKey(member);
  const key = await rotate(api, member, old, { graceSeconds: 60 });
  for (const caller of order === "before" ? [member, owner] : [owner, member])
    await ok(edit(caller, key, { enabled: false }));
  expect(await outcome(edit(member, key, { enabled: true }))).toBe("403 FORBIDDEN");

  expect(await ok(edit(owner, key, { enabled: true }))).toMatchObject({ enabled: false, disabledBy: "owner" });
  expect(await outcome(edit(owner, key, { enabled: true }))).toBe("403 FORBIDDEN");
  expect(await standings(old, key)).toEqual(Array(2).fill("401 API_KEY_DISABLED"));
  expect((await api.app.keys.events({ type: "key.enabled" })).items).toEqual([]);

  await ok(edit(member, key, { enabled: true }));
  expect(await standings(old, key)).toEqual(["200", "200"]);
});

test("only a key's owner edits it, and no edit revives a dead one", async () => {
  const { api, owner, join } = await startTeam();
  const [member, other] = [await join("member"), await join("editor")];
  const key = await api.mintKey(member, ["*"], { expiresAt: api.clock.iso(SECOND) });
  expect(await outcome(edit(owner, key, { name: "mine", enabled: false }))).toBe("403 FORBIDDEN");
  expect(await outcome(edit(other, key, { enabled: false }))).toBe("404 NOT_FOUND");
  expect(await standings(key)).toEqual(["200"]);
  api.clock.advance(SECOND);
  expect(await outcome(edit(member, key, { expiresAt: null }))).toBe("409 CONFLICT");
  expect(await standings(key)).toEqual(["401 API_KEY_EXPIRED"]);
});

test("scopes narrow at once, and never widen", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const key = await api.mintKey(user);
  const steps = [
    ["*", ["keys:rotate", "keys:verify"]],
    ["entity:*", ["*", "fn:*"]],
    ["entity:*:read", ["entity:*", "entity:Notice:*", "entity:Notice:write"]],
    ["entity:Notice:read", ["entity:*:read", "entity:Note:read"]],
    ["entity:Notice:read@a", ["entity:Notice:read", "entity:Notice:read@b", "entity:Notice:*@a"]],
  ];
  for (const [held, wider] of steps) {
    expect((await ok(edit(user, key, { scopes: [held] }))).scopes).toEqual([held]);
    await ok(key.get(NOTICES));
    for (const scope of wider) {
      for (const caller of [user, api.admin])
        expect(await outcome(edit(caller, key, { scopes: [held, scope] })), scope).toBe("400 SCOPE_WIDENING");
    }
  }
  expect((await ok(edit(user, key, { scopes: null }))).scopes).toEqual([]);
  expect(await outcome(key.get(NOTICES))).toBe("403 INSUFFICIENT_SCOPE");
});

test("a key pasted into a scope is not repeated in the refusal", async () => {
  const { api, owner } = await startTeam();
  const key = await api.mintKey(owner, []);
  const scopes = [`entity:Notice:read@${key.key}`];
  const answers = [await edit(owner, key, { scopes }), await create(owner, { type: "publishable", scopes })];
  expect(answers.map(({ body }) => body.error.code)).toEqual(["SCOPE_WIDENING", "INVALID_SCOPE"]);
  for (const { text } of answers) expect(text).not.toContain(key.key.slice(-40, -10));
});

test("@id holds a scope to one row or resource", async () => {
  const api = await startApp(configured({ custom_scopes: { "orders:read": {} } }));
  const user = await api.signUp();
  const [mine, other] = [await api.seed("Notice", { text: "a" }), await api.seed("Notice", { text: "b" })];
  const key = await api.mintKey(user, [`entity:Notice:*@${mine}`, "orders:read@7"]);
  for (const path of [NOTICES, `${NOTICES}/cursor`])
    expect((await ok(key.get(path))).data).toMatchObject([{ id: mine }]);
  const touch = async (id) => [
    await outcome(key.get(`${NOTICES}/${id}`)),
    await outcome(key.patch(`${NOTICES}/${id}`, { text: "c" })),
    await outcome(key.delete(`${NOTICES}/${id}`)),
  ];
  expect(await touch(other)).toEqual(Array(3).fill("403 INSUFFICIENT_SCOPE"));
  expect(await outcome(key.post(NOTICES, { text: "new" }))).toBe("403 INSUFFICIENT_SCOPE");
  expect(await touch(mine)).toEqual(["200", "200", "200"]);
  expect((await ok(api.get(NOTICES))).data).toEqual([{ id: other, text: "b" }]);

  const holds = async (scope) => (await api.app.keys.verify(key.key, { scopes: [scope] })).valid;
  const asked = ["orders:read@7", "orders:read@70", "orders:read", "orders:read@", "entity:Notice:read"];
  expect(await Promise.all(asked.map(holds))).toEqual([true, false, false, false, false]);
  for (const scope of ["*@7", "fn:*@7", "entity:*:read@7", "keys:rotate@7", "orders:read@", "orders:read@*"]) {
    expect(await outcome(create(user, { scopes: [scope] })), scope).toBe("400 INVALID_SCOPE");
  }
});

test("within 7 days of its end, a key's answers say when that is", async () => {
  const api = await startApp();
  const expiresAt = api.clock.iso(8 * DAY);
  const key = await api.mintKey(await api.signUp(), [], { expiresAt });
  async function warning(path) {
    const { headers } = await key.get(path);
    return [headers.get("x-api-key-expires"), headers.get("x-api-key-expires-in")];
  }
  expect(await warning(ME)).toEqual([null, null]);
  api.clock.advance(DAY);
  for (const path of [ME, NOTICES]) expect(await warning(path)).toEqual([expiresAt, "604800"]);
  expect((await api.app.keys.verify(key.key)).headers).toMatchObject({ "X-Api-Key-Expires": expiresAt });
});
