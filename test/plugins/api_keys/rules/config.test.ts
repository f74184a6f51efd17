import { expect, test } from "vitest";
import { DAY, ok, outcome, startApp, startTeam } from "../../../support/app.js";
import { query } from "../../../support/functions.js";
import { configured, create, DEAD, edit, ME, NOTICES, rotate, standings } from "../support.js";

const custom_scopes = {
  "orders:read": { description: "See orders" },
  "orders:refund": { roles: ["editor"], implies: ["orders:read", "entity:Notice:read"] },
  "reports:read": {},
};

test("prefix and environment shape new keys; only another environment's are refused", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const plain = await api.mintKey(user);
  await api.restart(configured({ prefix: "acme", environment: "test" }));
  const labelled = await api.mintKey(user);
  expect(labelled.key).toMatch(/^acme_test_[A-Za-z0-9]{57}$/);
  expect(await standings(plain, labelled)).toEqual(["200", "200"]);
  await api.restart(configured({ prefix: "acme_", environment: "live" }));
  const relabelled = api.as(labelled.key.replace("_test_", "_live_"));
  expect(await standings(labelled, relabelled)).toEqual(["401 WRONG_ENVIRONMENT", DEAD]);
  expect((await api.app.keys.verify(labelled.key)).code).toBe("WRONG_ENVIRONMENT");
  expect((await rotate(api, user, labelled)).key).toMatch(/^acme_live_[A-Za-z0-9]{57}$/);
});

test("header_names adds to the headers that carry a key", async () => {
  const api = await startApp(configured({ header_names: ["X-Acme-Key"] }));
  const { id, key } = await api.mintKey(await api.signUp());
  for (const headers of [{ "x-acme-key": key }, { "X-API-Key": key }, { authorization: `Bearer ${key}` }]) {
    expect((await ok(api.get(ME, { headers }))).apiKey.id).toBe(id);
    expect((await api.app.keys.verify(headers)).valid).toBe(true);
  }
  expect(await outcome(api.get(NOTICES, { headers: { "x-acme-key": "wrong" } }))).toBe(DEAD);
  expect((await ok(api.get(ME, { headers: { "x-other-key": key } }))).apiKey).toBeNull();
});

test("a config that could not work stops the start, and names the option", async () => {
  const mistakes = [
    { prefix: "pylon" },
    { environment: "Live_1" },
    { header_names: ["Cookie"] },
    { custom_scopes: { "keys:all": {} } },
    { custom_scopes: { "orders:read": { implies: ["keys:verify"] } } },
    { publishable_scopes: ["keys:rotate"] },
    { default_scopes: ["entity:Ghost:read"] },
    { default_grace_seconds: 91 * 86_400 },
  ];
  for (const config of mistakes) await expect(startApp(configured(config))).rejects.toThrow(Object.keys(config)[0]);
});

test("max_lifetime_days cuts a longer default_lifetime_days short", async () => {
  const api = await startApp(configured({ default_lifetime_days: 90, max_lifetime_days: 30 }));
  expect((await ok(create(await api.signUp()))).expiresAt).toBe(api.clock.iso(30 * DAY));
});

test("a custom scope with roles, and what it implies, work only while the owner holds one", async () => {
  const { api, owner, orgId, join } = await startTeam(configured({ custom_scopes }));
  const editor = await join("editor");
  const asked = ["orders:read", "orders:refund", "entity:Notice:read", "reports:read", "orders:typo"];
  async function held({ key }) {
    const results = await Promise.all(asked.map((scope) => api.app.keys.verify(key, { scopes: [scope] })));
    return asked.filter((_, position) => results[position].valid);
  }
  const keys = [];
  for (const scope of ["orders:refund", "orders:*", "*"]) keys.push(await api.mintKey(editor, [scope]));
  expect(await Promise.all(keys.map(held))).toEqual([asked.slice(0, 3), asked.slice(0, 3), asked.slice(0, 4)]);

  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "viewer" }));
  const left = [[], ["orders:read"], ["orders:read", "entity:Notice:read", "reports:read"]];
  expect(await Promise.all(keys.map(held))).toEqual(left);
  expect((await api.app.keys.verify(keys[0].key, { scopes: ["orders:refund"] })).code).toBe("POLICY_DENIED");
  expect(await outcome(create(editor, { scopes: ["orders:refund"] }))).toBe("403 FORBIDDEN");
  expect(await outcome(create(editor, { scopes: ["ghosts:*"] }))).toBe("400 INVALID_SCOPE");
  // These keys reach notices only through a role that is gone.
  for (const key of keys.slice(0, 2))
    expect.soft(await outcome(edit(editor, key, { scopes: ["entity:Notice:read"] }))).toBe("400 SCOPE_WIDENING");
});

test("/scopes lists what the caller can grant, each with a description", async () => {
  const functions = { ping: query(() => 1), hidden: { ...query(() => 1), internal: true } };
  const config = { custom_scopes, publishable_scopes: ["entity:Notice:read"] };
  const { api, orgId, join } = await startTeam(configured(config, { functions }));
  const [editor, viewer] = [await join("editor"), await join("viewer")];
  const names = async (caller) => (await ok(caller.get("/api/keys/scopes"))).map(({ scope }) => scope);
  const listed = await ok(viewer.get("/api/keys/scopes"));
  const viewers = await names(viewer);
  expect(listed).toContainEqual({ scope: "orders:read", description: "See orders", publishable: false });
  expect(listed.filter((each) => each.publishable || !each.description)).toMatchObject([
    { scope: "entity:Notice:read" },
  ]);
  expect(viewers).toEqual(expect.arrayContaining(["*", "fn:ping", "keys:rotate", "entity:Project:write"]));
  expect(viewers.join()).not.toMatch(/hidden|ApiKey/);
  await api.mintKey(viewer, viewers);
  const beyond = async (caller) => (await names(caller)).filter((scope) => !viewers.includes(scope));
  expect([await beyond(editor), await beyond(api.admin)]).toEqual([
    ["orders:refund"],
    ["orders:refund", "keys:verify"],
  ]);
  expect(await outcome((await api.signUp()).get(`/api/keys/scopes?orgId=${orgId}`))).toBe("403 NOT_A_MEMBER");
});

test("create_roles asks for a role in the key's own organization, of all but the operator", async () => {
  const { api, owner, orgId, join } = await startTeam(configured({ create_roles: ["owner"] }));
  const member = await join("member");
  await api.createOrg(member, "Their own");
  expect(await outcome(create(member, { orgId }))).toBe("403 FORBIDDEN");
  expect(await outcome(create(owner, { orgId: null }))).toBe("403 FORBIDDEN");
  await ok(create(owner));
  await ok(create(api.admin, { userId: member.id, orgId }));
});

test("max_keys_per_user counts live keys, also under a race, and leaves room to rotate", async () => {
  const { api, owner, join } = await startTeam(configured({ max_keys_per_user: 2 }));
  const paused = await api.mintKey(owner, [], { enabled: false, expiresAt: api.clock.iso(DAY) });
  const race = async (fields) =>
    (await Promise.all([1, 2, 3, 4].map(() => create(owner, fields)))).map((a) => a.status);
  expect((await race({ orgId: null })).sort()).toEqual([201, 403, 403, 403]);
  expect((await race({ service: { role: "member" } })).sort()).toEqual([201, 201, 403, 403]);
  await rotate(api, owner, paused, { graceSeconds: 60 });
  expect(await outcome(create(owner))).toBe("403 KEY_LIMIT_REACHED");
  await ok(create(await join("member")));
  api.clock.advance(DAY);
  await ok(create(owner));
});
