import { expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, startApp } from "../../../support/app.js";
import { mutation } from "../../../support/functions.js";
import { configured, create, edit, INVALID, rotate, rotateItself, statuses } from "../support.js";

const perMinute = (limit) => ({ limit, windowSeconds: 60 });
/** In UTC this is the year 10000, whose ISO text sorts before every other. */
const PAST_9999 = "9999-12-31T23:59:59-12:00";

test("the config's limits are a new key's, and an owner can only tighten them", async () => {
  const config = { max_lifetime_days: 30, default_rate_limit: perMinute(10), default_remaining: 100 };
  const make = mutation((ctx, { fields }) => ctx.keys.create({ name: "ci", ...fields }), { fields: { type: "any" } });
  const api = await startApp(configured(config, { functions: { make } }));
  const user = await api.signUp();
  const key = await api.mintKey(user);
  const ceilings = { expiresAt: api.clock.iso(30 * DAY), rateLimit: perMinute(10), remaining: 100 };
  expect(key.record).toMatchObject(ceilings);
  const lifts = [
    { expiresAt: null },
    { expiresAt: api.clock.iso(30 * DAY + 1) },
    { expiresAt: PAST_9999 },
    { rateLimit: null },
    { rateLimit: perMinute(11) },
    { rateLimit: { limit: 10, windowSeconds: 59 } },
    { rateLimit: { limit: 600, windowSeconds: 3600 } },
    { remaining: null },
    { remaining: 101 },
    { remaining: 1, refill: { amount: 1, intervalSeconds: 1 } },
  ];
  for (const fields of lifts) {
    const answers = [create(user, fields), edit(user, key, fields), user.post("/api/fn/make", { fields })];
    answers.push(user.post(`/api/keys/${key.id}/rotate`, fields));
    expect.soft(await Promise.all(answers.map(outcome)), JSON.stringify(fields)).toEqual(Array(4).fill(INVALID));
  }
  expect(await ok(user.get("/api/keys"))).toMatchObject([ceilings]);

  const tighter = { expiresAt: api.clock.iso(DAY), rateLimit: { limit: 1, windowSeconds: 6 }, remaining: 0 };
  expect(await ok(create(user, tighter))).toMatchObject(tighter);
  api.clock.advance(10 * DAY);
  expect(await outcome(edit(user, key, { expiresAt: api.clock.iso(30 * DAY) }))).toBe(INVALID);
  const free = { expiresAt: null, rateLimit: null, remaining: null };
  expect(await ok(edit(api.admin, key, free))).toMatchObject(free);
});

test("limits that the operator sets on a key bind its owner, and its successors", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const ceilings = {
    expiresAt: api.clock.iso(10 * DAY),
    idleTimeoutSeconds: 200_000,
    allowedIps: ["127.0.0.0/24"],
    rateLimit: perMinute(10),
    remaining: 50,
    refill: { amount: 50, intervalSeconds: 3600 },
  };
  const lifts = [
    ...["expiresAt", "idleTimeoutSeconds", "allowedIps", "rateLimit", "remaining"].map((name) => ({ [name]: null })),
    { expiresAt: api.clock.iso(11 * DAY) },
    { idleTimeoutSeconds: 200_001 },
    ...["127.0.0.0/23", "192.0.2.1", "::/0", "::ffff:0:0/96"].map((range) => ({ allowedIps: ["127.0.0.1", range] })),
    { rateLimit: perMinute(11) },
    { remaining: 51 },
    { refill: { amount: 51, intervalSeconds: 3600 } },
    { refill: { amount: 50, intervalSeconds: 3599 } },
  ];
  const made = await api.app.keys.create({ name: "a", userId: user.id, scopes: ["keys:rotate"], ...ceilings });
  const edited = await api.mintKey(user, ["keys:rotate"]);
  await ok(edit(api.admin, edited, ceilings));
  api.clock.advance(DAY);
  for (const first of [made, edited]) {
    const key = await rotateItself(api, await rotate(api, user, first));
    for (const fields of lifts)
      expect.soft(await outcome(edit(user, key, fields)), JSON.stringify(fields)).toBe(INVALID);
    expect(await outcome(user.post(`/api/keys/${key.id}/rotate`, { expiresAt: null }))).toBe(INVALID);
    expect(key.record).toMatchObject({ ...ceilings, remaining: 49 });
    await ok(edit(user, key, { allowedIps: ["127.0.0.1"], idleTimeoutSeconds: 60, refill: null }));
  }
});

test("no edit or rotation gives back what was spent, or starts a window afresh", async () => {
  const api = await startApp(configured({ default_rate_limit: perMinute(2), default_remaining: 3 }));
  const user = await api.signUp();
  let key = await api.mintKey(user);
  expect(await statuses(key, 3)).toEqual([200, 200, 429]);
  expect(await outcome(edit(user, key, { remaining: 3 }))).toBe(INVALID);
  api.clock.advance(31 * SECOND);
  for (const rateLimit of [{ limit: 1, windowSeconds: 30 }, { limit: 2, windowSeconds: 61 }, perMinute(2)]) {
    await ok(edit(user, key, { rateLimit, remaining: 1 }));
    key = await rotate(api, user, key);
    expect(await statuses(key, 1)).toEqual([429]);
  }
  api.clock.advance(60 * SECOND);
  expect(await statuses(key, 2)).toEqual([200, 429]);
});

test("setting the refill again does not bring it forward", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const refill = { amount: 1, intervalSeconds: 100 };
  const key = await api.mintKey(api.admin, [], { userId: user.id, refill });
  api.clock.advance(100 * SECOND);
  expect(await statuses(key, 2)).toEqual([200, 429]);
  for (const again of [refill, null, refill, { amount: 1, intervalSeconds: 101 }, refill]) {
    await ok(edit(user, key, { refill: again }));
    api.clock.advance(SECOND);
    expect(await statuses(key, 1)).toEqual([429]);
  }
});

test("a key from before max_lifetime_days gets no successor that outlives it", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const mint = (expiresAt) => api.mintKey(user, ["keys:rotate"], { expiresAt });
  const older = [await mint(null), await mint(null), await mint("9999-12-31"), await mint("9999-12-31")];
  await api.restart(configured({ max_lifetime_days: 30 }));
  api.clock.advance(DAY);
  for (const [position, key] of older.entries()) {
    const next = await (position % 2 ? rotate(api, user, key) : rotateItself(api, key));
    expect.soft(next.record.expiresAt, `key ${position}`).toBe(api.clock.iso(30 * DAY));
  }
});

test("the expiry route tells what creating, editing and rotating will then do", async () => {
  const api = await startApp(configured({ default_lifetime_days: 7, max_lifetime_days: 30 }));
  const [user, boss] = [await api.signUp(), await api.signUp()];
  await api.addMember(boss, await api.createOrg(boss), user, "member");
  const expiry = (query = "", caller = user) => caller.get(`/api/keys/expiry?${query}`);
  const inDays = (usual, latest) => ({
    defaultExpiresAt: api.clock.iso(usual * DAY),
    latestExpiresAt: latest === null ? null : api.clock.iso(latest * DAY),
  });
  expect(await ok(expiry())).toEqual(inDays(7, 30));
  expect(await ok(expiry("", api.admin))).toEqual(inDays(7, null));

  const key = await api.mintKey(user);
  api.clock.advance(2 * DAY);
  expect(await ok(expiry(`keyId=${key.id}`))).toEqual(inDays(5, 28));
  expect(await ok(expiry(`keyId=${key.id}&action=rotate`))).toEqual(inDays(5, 30));
  await ok(edit(user, key, { expiresAt: api.clock.iso(28 * DAY) }));
  await ok(edit(api.admin, key, { expiresAt: api.clock.iso(60 * DAY) }));
  expect(await ok(expiry(`keyId=${key.id}&action=rotate`))).toEqual(inDays(60, 60));

  const refused = [
    expiry("action=rotate"),
    expiry(`keyId=${key.id}`, boss),
    expiry(`keyId=${key.id}`, await api.signUp()),
  ];
  expect(await Promise.all(refused.map(outcome))).toEqual([INVALID, "403 FORBIDDEN", "404 NOT_FOUND"]);
});

test("a quota still binds its owner after the operator ends its refill", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const key = await api.mintKey(user);
  const refill = { amount: 2, intervalSeconds: 3600 };
  await ok(edit(api.admin, key, { refill }));
  expect(await ok(edit(api.admin, key, { refill: null }))).toMatchObject({ remaining: 2, refill: null });
  for (const lift of [{ remaining: null }, { remaining: 3 }, { refill }])
    expect(await outcome(edit(user, key, lift)), JSON.stringify(lift)).toBe(INVALID);
  expect(await statuses(key, 3)).toEqual([200, 200, 429]);
});
