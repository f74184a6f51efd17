import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { configured, HOUR, MINUTE, startAudited, typesOf } from "../../../support/activity.js";
import { DAY, ok, outcome } from "../../../support/app.js";

const standing = (key) => outcome(key.get("/api/auth/me"));

test("a key is warned 30, 14, 7 and 1 days before its end, and announced once after", async () => {
  const { api, owner, pass, trail, mailsAbout } = await startAudited();
  const lasting = (days) => api.mintKey(owner, [], { expiresAt: api.clock.iso(days * DAY) });
  const [key, brief, replaced, cut] = [await lasting(40), await lasting(7), await lasting(40), await lasting(400)];
  await ok(owner.post(`/api/keys/${replaced.id}/rotate`, { graceSeconds: 35 * 86_400 }));
  const warned = [];
  for (const daysLeft of [39, 34, 31, 30, 15, 14, 8, 7, 2, 1, 0, -8]) {
    await pass(Date.parse(key.record.expiresAt) - daysLeft * DAY - api.clock.now());
    if ((await trail(key, "expiring")).length > warned.length) warned.push(daysLeft);
  }
  expect(warned).toEqual([30, 14, 7, 1]);
  expect((await trail(key, "expiring")).map(({ data }) => data.days)).toEqual(warned);
  expect(await trail(key, "expired")).toMatchObject([{ actor: { type: "system", id: null } }]);
  expect(mailsAbout(key).map(({ to }) => to)).toEqual(Array(5).fill(owner.email));
  expect(typesOf(await trail(brief))).toEqual(["created", "expiring", "expired"]);
  expect(typesOf(await trail(replaced))).toEqual(["created", "rotated"]);

  await api.app.keys.update(cut.id, { expiresAt: api.clock.iso(2 * DAY) });
  await pass(MINUTE);
  expect(mailsAbout(cut)).toMatchObject([{ subject: expect.stringContaining("expires within 7 days") }]);
});

test("expiry, idleness and the end of a grace period need no sweep", async () => {
  const { api, owner } = await startAudited();
  const expiring = await api.mintKey(owner, [], { expiresAt: api.clock.iso(HOUR) });
  const idle = await api.mintKey(owner, [], { idleTimeoutSeconds: 60 });
  const replaced = await api.mintKey(owner);
  await ok(owner.post(`/api/keys/${replaced.id}/rotate`, { graceSeconds: 3600 }));
  const all = () => Promise.all([expiring, idle, replaced].map(standing));
  expect(await all()).toEqual(["200", "200", "200"]);
  api.clock.advance(HOUR);
  expect(await all()).toEqual(["401 API_KEY_EXPIRED", "401 API_KEY_EXPIRED", "401 INVALID_API_KEY"]);
});

test("a dormant key is revoked after a whole warning, unless it is used", async () => {
  const { api, owner, pass, trail, mailsAbout } = await startAudited();
  const old = await api.mintKey(owner);
  await pass(20 * DAY);
  const [unused, rescued] = [await api.mintKey(owner), await api.mintKey(owner)];
  await api.restart({ manifest: configured({ revoke_dormant_after_days: 30 }) });
  await pass(8 * DAY);
  expect(await trail(old, "dormant")).toMatchObject([{ data: { revokesAt: api.clock.iso(6 * DAY) } }]);
  expect(await trail(unused, "dormant")).toEqual([]);
  await pass(6 * DAY - MINUTE);
  expect(await trail(old, "revoked")).toEqual([]);
  await pass(2 * DAY + MINUTE);
  expect(await standing(rescued)).toBe("200");
  await pass(14 * DAY + MINUTE);

  for (const key of [old, unused]) {
    expect((await trail(key)).slice(1)).toMatchObject([{ type: "key.dormant" }, { reason: "dormant" }]);
    expect(mailsAbout(key)).toHaveLength(2);
    expect(await standing(key)).toBe("401 INVALID_API_KEY");
  }
  expect(typesOf(await trail(rescued))).toEqual(["created", "dormant"]);
  expect(await standing(rescued)).toBe("200");
});

test("a dormant key is refused with no sweep, and one in use is not", async () => {
  const { api, owner } = await startAudited({ revoke_dormant_after_days: 30 });
  const [unused, busy] = [await api.mintKey(owner), await api.mintKey(owner)];
  for (const key of [unused, busy]) expect(await standing(key)).toBe("200");
  api.clock.advance(29 * DAY);
  expect(await standing(busy)).toBe("200");
  api.clock.advance(DAY);
  expect([await standing(unused), await standing(busy)]).toEqual(["401 INVALID_API_KEY", "200"]);

  const rotation = (key) => outcome(api.admin.post(`/api/keys/${key.id}/rotate`, { graceSeconds: 60 }));
  expect([await rotation(unused), await rotation(busy)]).toEqual(["409 CONFLICT", "201"]);
  expect(await standing(unused)).toBe("401 INVALID_API_KEY");
});

test("a dormant successor leaves its predecessor to the end of the grace period", async () => {
  const { api, owner, pass } = await startAudited({ revoke_dormant_after_days: 30 });
  const old = await api.mintKey(owner);
  const next = await ok(owner.post(`/api/keys/${old.id}/rotate`, { graceSeconds: 40 * 86_400 }));
  await pass(31 * DAY);
  expect(await api.app.keys.get(next.id)).toMatchObject({ status: "revoked", revokedReason: "dormant" });
  expect(await standing(old)).toBe("200");
  await pass(9 * DAY);
  expect(await standing(old)).toBe("401 INVALID_API_KEY");
});

test("a last use that is written after the deadline still saves a key", async () => {
  const { api, owner, pass } = await startAudited({ revoke_dormant_after_days: 30 });
  const [saved, unused] = [await api.mintKey(owner), await api.mintKey(owner)];
  await pass(30 * DAY);
  // As another process writes it.
  await api.database.sql('UPDATE "ApiKey" SET "lastUsedAt" = ? WHERE "id" = ?', [api.clock.iso(-1), saved.id]);
  await pass(MINUTE);
  expect(await standing(saved)).toBe("200");
  expect(await api.app.keys.get(unused.id)).toMatchObject({ status: "revoked" });
});

test("retention keeps the trail from a leaked key to the successor that it made", async () => {
  const { api, owner, pass } = await startAudited({ retention_days: { keys: 1 } });
  const stolen = await api.mintKey(owner, ["keys:rotate"]);
  const second = api.as((await ok(stolen.post("/api/keys/rotate"))).key);
  const third = api.as((await ok(second.post("/api/keys/rotate"))).key);
  await pass(10 * DAY);
  expect(await standing(third)).toBe("200");
  await ok(api.post("/api/keys/leaked", { key: stolen.key }));
  expect(await standing(third)).toBe("401 INVALID_API_KEY");
  await pass(10 * DAY);
  expect(await api.database.sql('SELECT id FROM "ApiKey"')).toEqual([]);
});

test("an old file does not revive an imported key whose record retention has deleted", async () => {
  const { api, owner, pass } = await startAudited({ retention_days: { keys: 1 } });
  const { keys } = api.app;
  const importing = (...texts) =>
    keys.import(texts.map((text) => ({ hash: hash("sha256", text), userId: owner.id, prefix: "sk_" })));
  await importing("sk_stolen");
  const [stolen, own] = [(await keys.verify("sk_stolen")).key, await api.mintKey(owner)];
  for (const { id } of [stolen, own]) await keys.revoke(id);
  await pass(2 * DAY);
  expect(await api.database.sql('SELECT id FROM "ApiKey"')).toEqual([]);
  expect(await api.database.sql("SELECT id FROM pylon_key_tombstones")).toHaveLength(1);

  expect(await importing("sk_stolen", "sk_new")).toMatchObject({ imported: 1, skipped: 1 });
  expect(await keys.verify("sk_stolen")).toMatchObject({ valid: false, code: "INVALID_API_KEY" });
  expect(await keys.verify("sk_new")).toMatchObject({ valid: true });
});

test("retention deletes dead keys and old events, and never a key that has no end", async () => {
  const { api, owner, pass, trail } = await startAudited({ retention_days: { keys: 10, events: 20 } });
  const [endless, paused] = [await api.mintKey(owner), await api.mintKey(owner, [], { enabled: false })];
  const [revoked, expired] = [
    await api.mintKey(owner),
    await api.mintKey(owner, [], { expiresAt: api.clock.iso(DAY) }),
  ];
  for (const key of [endless, revoked]) await standing(key);
  await ok(owner.delete(`/api/keys/${revoked.id}`));
  const stored = async () => (await api.database.sql('SELECT id FROM "ApiKey" ORDER BY id')).map(({ id }) => id);
  await pass(10 * DAY - MINUTE);
  expect(await stored()).toHaveLength(4);
  await pass(MINUTE);
  expect(await stored()).toEqual([endless.id, paused.id, expired.id]);
  expect(typesOf(await trail(revoked))).toEqual(["created", "revoked"]);
  await pass(11 * DAY);
  expect(typesOf(await trail(expired))).toEqual(["expired"]);
  await pass(1000 * DAY);
  expect(await stored()).toEqual([endless.id, paused.id]);
  expect(await api.database.sql('SELECT "keyId" FROM pylon_key_usage')).toEqual([{ keyId: endless.id }]);
  expect(await standing(endless)).toBe("200");
  expect(await api.app.keys.usage(endless.id)).toMatchObject({ total: 2 });
});

test("a spike and a new address are announced once, and usual traffic is not", async () => {
  const { api, owner, pass, trail, mailsAbout } = await startAudited();
  const use = async ({ key }, times, ip) => {
    for (let sent = 0; sent < times; sent++) await api.app.keys.verify(key, { ip });
  };
  const [quiet, busy] = [await api.mintKey(owner), await api.mintKey(owner)];
  await use(quiet, 10, "203.0.113.1");
  await use(busy, 100, "2001:db8::1");
  await pass(2 * DAY);
  await use(quiet, 100, "203.0.113.2");
  await use(busy, 500, "2001:db8::2");
  await pass(10 * MINUTE);
  await api.restart();
  await use(quiet, 1, "203.0.113.1");
  await use(quiet, 1, "not:an:address");
  await pass(HOUR);

  expect((await trail(quiet)).slice(1)).toMatchObject([
    { type: "key.new_ip", ip: "203.0.113.2", count: 1 },
    { type: "key.usage_spike", count: 1, data: { requests: 100, usual: 10 } },
  ]);
  expect(mailsAbout(quiet)).toMatchObject([{ body: expect.stringContaining("100 requests") }]);
  expect(typesOf(await trail(busy))).toEqual(["created"]);
});

test("mail goes to whoever must act, and a hostile name stays text", async () => {
  const { api, owner, join, pass, mailsAbout } = await startAudited();
  const [admin, member] = [await join("admin"), await join("member")];
  const name = "<b>x</b>\r\nBcc: eve@example.com\u202e\u001b[2J";
  const leaked = await api.mintKey(member, [], { name });
  const [pausedByAdmin, pausedByOwner, revoked] = await Promise.all([1, 2, 3].map(() => api.mintKey(member)));
  const publishable = await api.mintKey(owner, [], { type: "publishable" });
  await ok(api.post("/api/keys/leaked", { key: leaked.key }));
  await ok(admin.patch(`/api/keys/${pausedByAdmin.id}`, { enabled: false }));
  await ok(member.patch(`/api/keys/${pausedByOwner.id}`, { enabled: false }));
  await ok(api.admin.patch(`/api/keys/${publishable.id}`, { enabled: false }));
  await ok(member.post("/api/keys/revoke", { ids: [revoked.id], reason: "dormant" }));
  await pass();

  const recipients = (key) => mailsAbout(key).map(({ to }) => to);
  expect([leaked, pausedByAdmin, pausedByOwner, revoked].map(recipients)).toEqual([
    [member.email],
    [member.email],
    [],
    [],
  ]);
  expect(recipients(publishable).sort()).toEqual([owner.email, admin.email].sort());
  const [{ subject, body }] = mailsAbout(leaked);
  for (const text of [subject, body]) expect(text).toContain('"<b>x</b> Bcc: eve@example.com [2J"');
});

test.each([true, false])("mail links to the key's page, or nowhere, with dashboard: %s", async (dashboard) => {
  const { api, owner, pass, mailsAbout } = await startAudited({ dashboard });
  const key = await api.mintKey(owner);
  await ok(api.post("/api/keys/leaked", { key: key.key }));
  await pass();
  const links = (mailsAbout(key)[0].body.match(/http\S+/g) ?? []).map((link) => new URL(link));
  expect(links.map(({ pathname, hash }) => pathname + hash)).toEqual(dashboard ? [`/keys#/key/${key.id}`] : []);
  for (const link of links) expect((await api.app.fetch(new Request(link))).status).toBe(200);
});
