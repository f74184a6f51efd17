import { expect, test } from "vitest";
import { ADMIN_TOKEN, DAY, ok, SECOND, SECRET } from "../../support/app.js";
import { apiKeys, manifest } from "../../support/manifest.js";
import { chain, EDITORS, guarded, startChains } from "./authority-support.js";

const SCOPES = ["fn:begin"];
const OTHER_SECRET = `other-${SECRET}`;

/** Stores a call to `tick` as release 0.1.0 did. */
const storeOld = (api, id, caller) =>
  api.database.sql(`INSERT INTO pylon_jobs (id, kind, payload, "runAtMs", attempts) VALUES (?, 'function', ?, 0, 0)`, [
    id,
    JSON.stringify({ name: "tick", args: { text: id }, caller }),
  ]);

test("each run of a chain needs the scope and the policy of the call that began it", async () => {
  const { api, owner, join, begin, tick, demote, remove, waiting, dropCodes } = await startChains();
  const [demoted, removed] = [await join("editor"), await join("editor")];
  const kept = await api.mintKey(owner, SCOPES, { remaining: 1 });
  const [narrowed, paused] = [await api.mintKey(owner, SCOPES), await api.mintKey(owner, SCOPES)];
  const callers = { kept, narrowed, paused, demoted, removed, demotedKey: await api.mintKey(demoted, SCOPES) };
  for (const [name, caller] of Object.entries(callers)) await begin(caller, name);
  await tick();
  expect(Object.keys(await tick())).toHaveLength(6);

  await ok(owner.patch(`/api/keys/${narrowed.id}`, { scopes: [] }));
  await ok(owner.patch(`/api/keys/${paused.id}`, { enabled: false }));
  await demote(demoted);
  await remove(removed);
  expect(await tick()).toEqual({ kept: kept.id });
  expect(await waiting()).toHaveLength(1);
  expect(dropCodes()).toEqual(["API_KEY_DISABLED", "INSUFFICIENT_SCOPE", ...Array(3).fill("POLICY_DENIED")]);
});

test("the policy and the auth option are today's, and the input is the first call's", async () => {
  const { api, owner, begin, tick, waiting } = await startChains();
  for (const text of ["allowed", "banned", "x".repeat(50_000)]) await begin(owner, text);
  // The long text is an argument, and is not kept a second time as input that no rule reads.
  expect(Math.max(...(await waiting()).map(({ payload }) => payload.length))).toBeLessThan(70_000);
  await api.restart({ manifest: guarded("input.text == 'allowed'") });
  expect(await tick()).toEqual({ allowed: "owner" });
  await api.restart({ functions: { ...chain, begin: { ...chain.begin, auth: "admin" } } });
  expect(await tick()).toEqual({});
});

test("the operator's calls wait for a process with the admin token, and end when it is changed", async () => {
  const { api, begin, tick, waiting, dropCodes } = await startChains();
  await begin(api.admin, "operator");
  await api.restart({ env: { PYLON_ADMIN_TOKEN: undefined } });
  expect(await tick()).toEqual({});
  await api.restart({ env: {} });
  expect(await tick(DAY)).toEqual({ operator: null });
  await api.restart({ env: { PYLON_ADMIN_TOKEN: `new-${ADMIN_TOKEN}` } });
  expect([await tick(), await waiting(), dropCodes()]).toEqual([{}, [], ["UNAUTHENTICATED"]]);
});

test("a call that release 0.1.0 stored runs while its caller can reach a function that schedules", async () => {
  const { api, owner, orgId, tick } = await startChains();
  const [key, emptied] = [await api.mintKey(owner, SCOPES), await api.mintKey(owner, SCOPES)];
  await storeOld(api, "key", { type: "delegation", id: key.id });
  await storeOld(api, "emptied", { type: "delegation", id: emptied.id });
  await storeOld(api, "user", { type: "user", userId: owner.id, tenantId: orgId });
  await storeOld(api, "admin", { type: "admin" });
  expect(await tick()).toEqual({ key: key.id, emptied: emptied.id, user: "owner", admin: null });
  await ok(owner.patch(`/api/keys/${emptied.id}`, { scopes: [] }));
  const successor = await ok(owner.post(`/api/keys/${key.id}/rotate`, {}));
  expect(await tick()).toEqual({ key: successor.id, user: "owner", admin: null });
});

test("a call that release 0.1.0 stored is held to what its caller could do at the upgrade", async () => {
  const { api, owner, orgId, join, tick, demote } = await startChains();
  const [editor, stays] = [await join("editor"), await join("editor")];
  const [narrowed, rotatedBefore, rotatedAfter] = [
    await api.mintKey(owner, ["fn:begin", "fn:cancel"]),
    await api.mintKey(owner, SCOPES),
    await api.mintKey(owner, SCOPES),
  ];
  for (const [name, { id }] of Object.entries({ narrowed, rotatedBefore, rotatedAfter }))
    await storeOld(api, name, { type: "delegation", id });
  for (const [name, { id }] of Object.entries({ editor, stays }))
    await storeOld(api, name, { type: "user", userId: id, tenantId: orgId });
  await storeOld(api, "admin", { type: "admin" });
  await ok(owner.post(`/api/keys/${rotatedBefore.id}/rotate`, {}));
  await api.restart();

  await demote(editor);
  await ok(owner.patch(`/api/keys/${narrowed.id}`, { scopes: ["fn:cancel"] }));
  const successor = await ok(owner.post(`/api/keys/${rotatedAfter.id}/rotate`, {}));
  await api.restart({ env: { PYLON_ADMIN_TOKEN: `other-${ADMIN_TOKEN}` } });

  expect(await tick()).toEqual({ stays: "editor", rotatedAfter: successor.id });
  await demote(stays);
  expect(await tick()).toEqual({ rotatedAfter: successor.id });
});

test("a start with a worker encrypts the calls that release 0.1.0 left waiting", async () => {
  const { api, owner, orgId, tick, waiting } = await startChains();
  await storeOld(api, "job", { type: "user", userId: owner.id, tenantId: orgId });
  await api.database.sql(`UPDATE pylon_jobs SET "runAtMs" = ? WHERE id = 'job'`, [api.clock.now() + DAY]);
  await api.restart();
  expect((await waiting())[0].payload).toContain('"text":"job"');

  await api.restart({ jobs: true });

  expect((await waiting())[0].payload).not.toContain('"text"');
  await api.restart({ jobs: false });
  expect(await tick(DAY)).toEqual({ job: "owner" });
});

test("a chain whose first function has been renamed ends when its caller loses a role", async () => {
  const { api, join, begin, tick, demote } = await startChains();
  const [editor, stays] = [await join("editor"), await join("editor")];
  for (const [name, caller] of Object.entries({ editor, stays })) await begin(caller, name);
  const { begin: start, ...rest } = chain;
  await api.restart({
    functions: { ...rest, start },
    manifest: manifest({ policies: [{ action: "start", allow: EDITORS }] }),
  });
  await demote(editor);
  expect(await tick()).toEqual({ stays: "editor" });
});

test("a chain follows its key's successors, unless they end or one on the way has leaked", async () => {
  const plugins = [apiKeys({ retention_days: { keys: 1 } })];
  const { api, owner, begin, tick } = await startChains({ manifest: guarded(EDITORS, { plugins }) });
  const rotate = ({ id }, graceSeconds = 0) => ok(owner.post(`/api/keys/${id}/rotate`, { graceSeconds }));
  const first = {};
  const last = {};
  const graces = { plain: 0, graced: 600, revoked: 0, leaked: 0, leakedInGrace: 600, endedThenLeaked: 600 };
  for (const [name, graceSeconds] of Object.entries(graces)) {
    first[name] = await rotate(await api.mintKey(owner, SCOPES));
    await begin(api.as(first[name].key), name);
    last[name] = await rotate(await rotate(first[name], graceSeconds));
  }
  expect(await tick()).toEqual(Object.fromEntries(Object.entries(last).map(([name, { id }]) => [name, id])));

  for (const { id } of [first.graced, first.endedThenLeaked, last.revoked]) await ok(owner.delete(`/api/keys/${id}`));
  for (const name of ["leaked", "leakedInGrace", "endedThenLeaked"]) await api.app.keys.reportLeaked(first[name].key);
  // The dead keys' records are deleted before the calls are next due.
  await api.database.sql(`UPDATE pylon_jobs SET "runAtMs" = ? WHERE kind = 'function'`, [api.clock.now() + 3 * DAY]);
  await tick(2 * DAY);
  expect(await api.database.sql('SELECT id FROM "ApiKey" WHERE id = ?', [first.plain.id])).toEqual([]);
  expect(await tick(DAY)).toEqual({ plain: last.plain.id, graced: last.graced.id });

  await begin(api.as(last.leaked.key), "afresh");
  const next = await rotate(last.leaked);
  expect((await tick()).afresh).toBe(next.id);
});

test("only a call's own customer, its user or the operator cancels it", async () => {
  const { api, owner, orgId, join, begin, waiting } = await startChains({ manifest: guarded("true") });
  const stranger = await api.signUp();
  await api.createOrg(stranger, "Other");
  const guest = async () => api.as((await ok(api.post("/api/auth/guest"))).token);
  const [key, visitor] = [await api.mintKey(owner), await guest()];
  await storeOld(api, "oldKey", { type: "delegation", id: key.id });
  await storeOld(api, "oldUser", { type: "user", userId: owner.id, tenantId: orgId });
  const [byKey, byUser, byGuest, byAdmin] = await Promise.all(
    [key, owner, visitor, api.admin].map((by) => begin(by, "")),
  );
  const cancel = (caller, text) => ok(caller.post("/api/fn/cancel", { text }));

  for (const caller of [stranger, await api.mintKey(stranger), await guest(), api])
    for (const id of ["oldKey", "oldUser", byKey, byUser, byGuest, byAdmin]) await cancel(caller, id);
  expect(await waiting()).toHaveLength(6);

  const colleague = await join("member");
  for (const id of ["oldKey", "oldUser"]) await cancel(colleague, id);
  await api.createOrg(owner, "Second");
  await cancel(owner, byUser);
  await cancel(visitor, byGuest);
  await cancel(api.admin, byKey);
  expect(await waiting()).toMatchObject([{ id: byAdmin }]);
});

test("arguments are encrypted, and wait for their secret if it is changed", async () => {
  const { api, owner, begin, tick, waiting } = await startChains();
  const { key } = await api.mintKey(owner);
  const id = await begin(owner, key);
  expect(await api.database.dump()).not.toContain(key);

  await api.restart({ env: { PYLON_SECRET: OTHER_SECRET } });
  for (let days = 0; days < 10; days++) expect(await tick(DAY)).toEqual({});
  expect(await waiting()).toMatchObject([{ id }]);
  expect(api.logs.join()).toContain("PYLON_PREVIOUS_SECRETS");
  expect(api.logs.join()).not.toContain(key);

  await api.restart({ env: { PYLON_SECRET: OTHER_SECRET, PYLON_PREVIOUS_SECRETS: `older-${SECRET}, ${SECRET}` } });
  expect(await tick(60 * SECOND)).toEqual({ [key]: "owner" });
  await api.restart({ env: { PYLON_SECRET: SECRET, PYLON_PREVIOUS_SECRETS: JSON.stringify([OTHER_SECRET]) } });
  expect(await tick()).toEqual({ [key]: "owner" });

  const [{ payload }] = await waiting();
  const altered = payload.replace(/("v1\..{50})(.)/, (_, start, letter) => start + (letter === "A" ? "B" : "A"));
  await api.database.sql("UPDATE pylon_jobs SET payload = ? WHERE kind = 'function'", [altered]);
  expect(await tick()).toEqual({});
  await expect(api.restart({ env: { PYLON_PREVIOUS_SECRETS: "short" } })).rejects.toThrow(/PYLON_PREVIOUS_SECRETS/);
});
