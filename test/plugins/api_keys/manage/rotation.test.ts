import { expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, startApp, startTeam } from "../../../support/app.js";
import { startMailbox } from "../../../support/mailbox.js";
import { entity, manifest } from "../../../support/manifest.js";
import { configured, DEAD, edit, INVALID, ME, NOTICES, rotate, rotateItself, standings, statuses } from "../support.js";

const HOUR = { graceSeconds: 3600 };

async function start(options) {
  const api = await startApp(options);
  return { api, user: await api.signUp() };
}

test("both keys work through the grace period, and then only the new one, with no sweep", async () => {
  const { api, user } = await start();
  const labels = { description: "d", tags: ["ci"], metadata: { a: 1 }, allowedIps: ["127.0.0.1"] };
  const old = await api.mintKey(user, ["*"], labels);
  for (const graceSeconds of [-1, 90 * 86_400 + 1])
    expect(await outcome(user.post(`/api/keys/${old.id}/rotate`, { graceSeconds }))).toBe(INVALID);
  const next = await rotate(api, user, old, HOUR);
  const endsAt = api.clock.iso(3600 * SECOND);
  expect(next.record).toMatchObject({ ...labels, rotatedFrom: old.id, previousKeyExpiresAt: endsAt });
  expect(await outcome(user.post(`/api/keys/${old.id}/rotate`))).toBe("409 CONFLICT");
  expect(await outcome(edit(user, old, { expiresAt: null }))).toBe("409 CONFLICT");
  expect((await old.get(ME)).headers.get("x-api-key-expires")).toBe(endsAt);
  expect((await next.get(ME)).headers.get("x-api-key-expires")).toBeNull();
  api.clock.advance(3600 * SECOND - 1);
  expect(await standings(old, next)).toEqual(["200", "200"]);
  api.clock.advance(1);
  expect(await standings(old, next)).toEqual([DEAD, "200"]);
  expect(await ok(user.get("/api/keys?status=revoked"))).toMatchObject([{ id: old.id, rotatedTo: next.id }]);
});

test("grace defaults to default_grace_seconds, and never passes the old deadline", async () => {
  const { api, user } = await start(configured({ default_grace_seconds: 7200 }));
  const expiresAt = api.clock.iso(60 * SECOND);
  const old = [await api.mintKey(user), await api.mintKey(user), await api.mintKey(user, [], { expiresAt })];
  const usual = await api.app.keys.rotate(old[0].id);
  await rotate(api, user, old[1], { graceSeconds: 0 });
  const extended = await rotate(api, user, old[2], { expiresAt: null });
  expect(usual.previousKeyExpiresAt).toBe(api.clock.iso(7200 * SECOND));
  expect(extended.record).toMatchObject({ expiresAt: null, previousKeyExpiresAt: expiresAt });
  expect(await standings(...old)).toEqual(["200", DEAD, "200"]);
  api.clock.advance(60 * SECOND);
  expect([await statuses(old[2], 1), await statuses(extended, 1)]).toEqual([[401], [200]]);
});

test("the two keys share one quota and one rate limit", async () => {
  const { api, user } = await start();
  for (const limit of [{ remaining: 3 }, { rateLimit: { limit: 3, windowSeconds: 60 } }]) {
    const old = await api.mintKey(user, [], limit);
    await ok(old.get(ME));
    const next = await rotate(api, user, old, HOUR);
    const seen = [];
    for (const key of [next, old, next, old]) seen.push(...(await statuses(key, 1)));
    expect(seen).toEqual([200, 200, 429, 429]);
  }
});

test("pausing, narrowing and revoking reach every predecessor, and no successor", async () => {
  const { api, user } = await start();
  const line = [await api.mintKey(user)];
  while (line.length < 4) line.push(await rotate(api, user, line.at(-1), HOUR));
  const [, second, third, last] = line;
  await ok(edit(user, third, { enabled: false }));
  expect(await standings(...line)).toEqual([...Array(3).fill("401 API_KEY_DISABLED"), "200"]);
  await ok(edit(user, third, { enabled: true }));
  await ok(edit(user, last, { scopes: [], allowedIps: ["127.0.0.1"] }));
  for (const key of line) {
    expect(await outcome(key.get(NOTICES))).toBe("403 INSUFFICIENT_SCOPE");
    expect(await outcome(key.get(ME, { ip: "192.0.2.1" }))).toBe("403 IP_NOT_ALLOWED");
  }
  await ok(user.delete(`/api/keys/${second.id}`));
  expect(await standings(...line)).toEqual([DEAD, DEAD, "200", "200"]);
  await ok(user.delete(`/api/keys/${last.id}`));
  expect(await standings(...line)).toEqual(Array(4).fill(DEAD));
});

test("a successor inherits the app's own fields, but not a unique one", async () => {
  const entities = [entity("ApiKey", { plan: "string?", billingId: "string?!" })];
  const { api, user } = await start({ manifest: manifest({ entities }) });
  const old = await api.mintKey(user);
  await api.database.sql(`UPDATE "ApiKey" SET "plan" = 'pro', "billingId" = 'b1'`);
  await rotate(api, user, old);
  expect(await api.database.sql('SELECT "plan", "billingId" FROM "ApiKey" ORDER BY "generation"')).toEqual([
    { plan: "pro", billingId: "b1" },
    { plan: "pro", billingId: null },
  ]);
});

test("editing a key does not revive a predecessor that went idle", async () => {
  const { api, user } = await start();
  const old = await api.mintKey(user, [], { idleTimeoutSeconds: 60 });
  api.clock.advance(50 * SECOND);
  const next = await rotate(api, user, old, HOUR);
  api.clock.advance(50 * SECOND);
  await ok(edit(user, next, { idleTimeoutSeconds: null }));
  expect(await standings(old, next)).toEqual(["401 API_KEY_EXPIRED", "200"]);
});

test("a key with keys:rotate replaces itself once, with a fresh lifetime of the same length", async () => {
  const { api, user } = await start();
  const selfRotate = (caller, body) => outcome(caller.post("/api/keys/rotate", body));
  expect(await selfRotate(await api.mintKey(user))).toBe("403 INSUFFICIENT_SCOPE");
  for (const caller of [user, api.admin, api]) expect(await selfRotate(caller)).toBe("401 UNAUTHENTICATED");

  let key = await api.mintKey(user, ["keys:rotate"], { expiresAt: api.clock.iso(10 * DAY) });
  for (const body of [{ expiresAt: null }, { scopes: ["*"] }]) expect(await selfRotate(key, body)).toBe(INVALID);
  expect(await outcome(key.post(`/api/keys/${key.id}/rotate`))).toBe("403 API_KEY_AUTH_FORBIDDEN");
  for (let round = 0; round < 2; round++) {
    api.clock.advance(9 * DAY);
    const next = await rotateItself(api, key, HOUR);
    expect(next.record).toMatchObject({ expiresAt: api.clock.iso(10 * DAY), scopes: ["keys:rotate"], userId: user.id });
    expect(await selfRotate(key)).toBe("409 CONFLICT");
    key = next;
  }
  const race = await Promise.all([1, 2, 3].map(() => selfRotate(key, HOUR)));
  expect(race.sort()).toEqual(["201", "409 CONFLICT", "409 CONFLICT"]);
});

test("a leak report revokes the key and tells its owner, and answers alike for any text", async () => {
  const mailbox = await startMailbox();
  const { api, user } = await start({ env: mailbox.env });
  const [leaked, spared] = [await api.mintKey(user), await api.mintKey(user)];
  const answers = new Set();
  for (const key of [`${leaked.key}\n`, leaked.key, "nonsense", "", spared.key.slice(0, -1), spared.id]) {
    const { status, text } = await api.post("/api/keys/leaked", { key });
    answers.add(`${status} ${text}`);
  }
  expect([...answers]).toEqual(['202 {"accepted":true}']);
  expect(await standings(leaked, spared)).toEqual([DEAD, "200"]);
  expect((await api.app.keys.get(leaked.id)).revokedReason).toBe("leaked");
  await api.app.runJobs();
  expect(mailbox.to(user.email)).toMatchObject([{ subject: expect.stringContaining("leaked") }]);
  expect(JSON.stringify([mailbox.messages, api.logs])).not.toContain(leaked.key);

  const report = (n, ip) =>
    api.post("/api/keys/leaked", { key: "a" }, { ip, headers: { "x-forwarded-for": `192.0.2.${n}` } });
  for (let n = 0; n < 30; n++) await report(n);
  expect([await outcome(report(99)), await outcome(report(99, "203.0.113.1"))]).toEqual(["429 RATE_LIMITED", "202"]);
});

test("a leak takes the successors that the key made itself, even once it is dead, and not its owner's", async () => {
  const { api, user } = await start();
  const stolen = await api.mintKey(user, ["keys:rotate"]);
  const grandchild = await rotateItself(api, await rotateItself(api, stolen));
  const owners = await rotate(api, user, grandchild, HOUR);
  expect(await standings(stolen, grandchild, owners)).toEqual([DEAD, "200", "200"]);
  await api.app.keys.reportLeaked(stolen.key);
  expect(await standings(grandchild, owners)).toEqual([DEAD, "200"]);
});

test("bulk revoking takes what every selector matches, within what the caller manages", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const [member, stranger] = [await join("member"), await api.signUp()];
  const mint = (user, fields) => api.mintKey(user, [], { tags: ["ci"], ...fields });
  const [own, early, personal] = [await mint(owner), await mint(member), await mint(member, { orgId: null })];
  const foreign = await mint(stranger);
  api.clock.advance(DAY);
  const late = await mint(member, { tags: ["CI"] });
  const revoke = async (caller, body) => (await ok(caller.post("/api/keys/revoke", body))).revoked_count;

  for (const body of [{}, { reason: "all" }, { createdBefore: "2040-01-01" }, { tag: "ci", createdBefore: "soon" }])
    expect(await outcome(api.admin.post("/api/keys/revoke", body))).toBe(INVALID);
  for (const body of [{ orgId }, { userId: member.id }, { ids: [own.id] }, { ids: [] }])
    expect(await revoke(stranger, body)).toBe(0);
  const counts = [member, owner, api.admin].map((caller) => revoke(caller, { tag: "ci", dryRun: true }));
  expect(await Promise.all(counts)).toEqual([2, 2, 4]);
  expect(await standings(own, early, personal, foreign, late)).toEqual(Array(5).fill("200"));

  expect(await revoke(owner, { userId: member.id, createdBefore: api.clock.iso(-1), reason: "audit" })).toBe(1);
  expect((await api.app.keys.get(early.id)).revokedReason).toBe("audit");
  expect(await revoke(member, { orgId })).toBe(1);
  expect(await standings(own, early, personal, foreign, late)).toEqual(["200", DEAD, "200", "200", DEAD]);
  const next = await rotate(api, owner, own, HOUR);
  expect(await api.app.keys.revokeMany({ ids: [next.id, early.id, "ak_missing"] })).toBe(2);
  expect(await standings(own, next)).toEqual([DEAD, DEAD]);
});

test("bulk revoking goes on past one transaction's worth of keys", async () => {
  const { api, user } = await start();
  const key = await api.mintKey(user);
  await api.database.sql(
    `WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 450)
     INSERT INTO "ApiKey" ("id", "familyId", "generation", "userId", "name", "createdAt")
     SELECT "id" || n, "id" || n, 0, "userId", "name", "createdAt" FROM "ApiKey", numbers`,
  );
  const counts = [];
  for (const dryRun of [true, false, false]) counts.push(await api.app.keys.revokeMany({ userId: user.id, dryRun }));
  expect([counts, await standings(key)]).toEqual([[451, 451, 0], [DEAD]]);
});
