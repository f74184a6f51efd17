import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../../support/activity.js";
import { DAY, START } from "../../../support/app.js";
import {
  ABANDONED_MS,
  CROWD,
  holdIntervals,
  nextInterval,
  openShared,
  until,
  useAll,
} from "../../../support/busy-store.js";
import { warningsIn } from "../../../support/logs.js";

holdIntervals();

const at = (offsetMs) => new Date(Date.parse(START) + offsetMs).toISOString();

test("many keys' usage goes to a journal first, and is exact after a flush", async () => {
  const store = await openShared();
  const { keys, sql, stored } = store;
  const crowd = await store.gather({ scopes: ["orders:*"] });
  expect(await useAll(store, crowd, { scopes: ["orders:read"], ip: "192.0.2.1" })).toEqual(["valid"]);
  await nextInterval();
  await until(stored.journalled, CROWD);
  expect(await stored.keysByTotal()).toEqual({});

  const busy = crowd.slice(0, 20);
  store.advance(HOUR);
  await useAll(store, busy, { scopes: ["orders:read", "orders:write"], ip: "192.0.2.2" });
  store.advance(MINUTE);
  expect(await useAll(store, busy, { scopes: ["users:read"], ip: "192.0.2.3" })).toEqual(["INSUFFICIENT_SCOPE"]);
  const [deleted, quiet] = crowd.slice(-2);
  await sql('DELETE FROM "ApiKey" WHERE id = ?', [deleted.id]);
  await keys.flush();

  expect(await stored.keysByTotal()).toEqual({ 1: CROWD - 21, 3: 20 });
  expect(await stored.journalRows()).toEqual([]);
  for (const table of ["pylon_key_usage", "pylon_key_addresses"]) {
    expect(await sql(`SELECT id FROM ${table} WHERE "keyId" = ?`, [deleted.id])).toEqual([]);
  }

  const other = await store.openAnother();
  other.advance(HOUR);
  const report = await other.keys.usage(busy[0].id, { interval: "hour", days: 1 });
  expect(report).toMatchObject({ allowed: 2, denied: 1, lastUsedAt: at(HOUR), lastIp: "192.0.2.2" });
  expect(report.byScope).toEqual([
    { scope: "orders:read", allowed: 2, denied: 0 },
    { scope: "orders:write", allowed: 1, denied: 0 },
    { scope: "users:read", allowed: 0, denied: 1 },
  ]);
  expect(report.series.filter(({ allowed, denied }) => allowed + denied > 0)).toEqual([
    { start: "2031-03-04T05:00:00.000Z", allowed: 1, denied: 0 },
    { start: "2031-03-04T06:00:00.000Z", allowed: 1, denied: 1 },
  ]);
  expect(await other.keys.get(quiet.id)).toMatchObject({ lastUsedAt: START });
  const moves = (await other.keys.events({ type: "key.new_ip" })).items.map(({ keyId, ip }) => `${keyId} ${ip}`);
  expect(moves.sort()).toEqual(busy.map(({ id }) => `${id} 192.0.2.2`));
  expect(warningsIn(store.logs)).toEqual([]);
});

test("reports show a use that is not written yet, and write no other key's", async () => {
  const store = await openShared();
  const { keys, stored } = store;
  const crowd = await store.gather();
  const unused = await store.mint({ name: "unused" });
  const [counted, moved, listed] = crowd;
  store.advance(10 * DAY);
  await useAll(store, crowd, { ip: "192.0.2.1" });
  await store.codeOf(moved.key, { ip: "192.0.2.2" });
  await store.codeOf(unused.key, { scopes: ["users:read"] });
  const lastUsedAt = at(10 * DAY);

  expect(await keys.usage(counted.id)).toMatchObject({ total: 1, lastUsedAt, lastIp: "192.0.2.1" });
  expect((await keys.events({ keyId: moved.id })).items).toMatchObject([{ type: "key.new_ip", ip: "192.0.2.2" }]);
  expect(await keys.get(listed.id)).toMatchObject({ lastUsedAt });
  expect((await keys.list({ q: listed.id })).items).toMatchObject([{ lastUsedAt }]);
  expect(await keys.get(unused.id)).toMatchObject({ lastUsedAt: null });
  // The other is the key that the crowd was copied from.
  expect((await keys.list({ unusedDays: 5 })).items).toMatchObject([{ id: unused.id }, { lastUsedAt: null }]);
  expect(await stored.keysByTotal()).toEqual({ 1: 1, 2: 1 });
  expect(await stored.row(listed)).toMatchObject({ lastUsedAt: null });

  await store.codeOf(counted.key);
  await keys.close();
  expect(await stored.keysByTotal()).toEqual({ 1: CROWD - 1, 2: 2 });
  expect(await stored.journalRows()).toEqual([]);
});

test("another process takes no key in use for dormant or idle", async () => {
  const store = await openShared({ revoke_dormant_after_days: 30 });
  const { mint, stored } = store;
  const other = await store.openAnother();
  const advance = (ms) => [store, other].map((each) => each.advance(ms));
  const [nearlyDormant, dormant] = [await mint(), await mint()];
  advance(30 * DAY - 13 * HOUR);
  const pastHalf = await mint({ idleTimeoutSeconds: 86_400 });
  advance(13 * HOUR - 7 * MINUTE);
  const [short, idle] = [await mint({ idleTimeoutSeconds: 900 }), await mint({ idleTimeoutSeconds: 900 })];
  const long = await mint({ idleTimeoutSeconds: 86_400 });
  advance(6 * MINUTE);
  await useAll(store, await store.gather());

  const leases = () => Promise.all([short, pastHalf, long].map(async (key) => (await stored.row(key)).idleUntil));
  const before = await leases();
  const renewed = async () => (await leases()).map((untilIso, position) => untilIso !== before[position]);
  expect(await useAll(store, [nearlyDormant, short, pastHalf, long])).toEqual(["valid"]);
  await until(renewed, [true, true, false]);
  await nextInterval();
  await until(async () => (await stored.row(nearlyDormant)).lastUsedAt, at(30 * DAY - MINUTE));
  expect(await stored.keysByTotal()).toEqual({ 1: 1 });

  const statuses = (...list) => Promise.all(list.map(async ({ id }) => (await other.keys.get(id)).status));
  other.advance(12 * MINUTE);
  expect(await statuses(short, idle)).toEqual(["active", "expired"]);
  await other.keys.runJobs();
  expect(await statuses(nearlyDormant, dormant)).toEqual(["active", "revoked"]);

  // Past the lease that the key was made with, and within the one that its use earned, which came by the journal.
  other.advance(DAY - 13 * MINUTE);
  expect(await statuses(long, pastHalf)).toEqual(["active", "active"]);
  other.advance(2 * MINUTE);
  expect(await statuses(long, pastHalf)).toEqual(["expired", "expired"]);
});

test("a flush in an outage throws, and the next one writes the counts once", async () => {
  const { keys, mint, codeOf, sql, stored } = await openShared();
  const { key } = await mint();
  await codeOf(key);
  await sql("ALTER TABLE pylon_key_usage RENAME TO out_of_reach");
  await expect(keys.flush()).rejects.toThrow();
  await codeOf(key);
  await expect(keys.flush()).rejects.toThrow();
  await sql("ALTER TABLE out_of_reach RENAME TO pylon_key_usage");
  await Promise.all([keys.flush(), keys.flush()]);
  expect(await stored.keysByTotal()).toEqual({ 2: 1 });
});

test("closing in an outage warns that usage is lost", async () => {
  const { keys, mint, codeOf, sql, logs } = await openShared();
  await codeOf((await mint()).key);
  await sql("ALTER TABLE pylon_key_usage RENAME TO out_of_reach");
  await keys.close();
  expect(warningsIn(logs)).toEqual([expect.stringMatching(/before closing.*is lost/)]);
});

test("a clock that steps back does not move an unwritten last use back", async () => {
  const { keys, mint, codeOf, advance, stored } = await openShared();
  const issued = await mint();
  for (const stepMs of [MINUTE, -1000]) {
    advance(stepMs);
    await codeOf(issued.key);
  }
  expect(await keys.get(issued.id)).toMatchObject({ lastUsedAt: at(MINUTE) });
  await keys.flush();
  expect(await stored.row(issued)).toMatchObject({ lastUsedAt: at(MINUTE) });
});

// A process of an earlier release may have left this behind. Add a case for a new form, and leave this one as it is.
test("a journal in its first stored form is recovered", async () => {
  const { keys, mint, advance, sql, stored } = await openShared();
  const [busy, leased, written] = [await mint(), await mint({ idleTimeoutSeconds: 86_400 }), await mint()];
  const usedMs = Date.parse(START) + 2000;
  const parts = [
    `[[1,2,${usedMs - 1000},"${busy.id}","orders:read orders:write","192.0.2.1",1,0],
      [90,4,${usedMs + 1000},"${busy.id}","users:read",null,0,0],
      [200,9,${usedMs},"${written.id}","",null,1,0]]`,
    `[[1,5,${usedMs}],[300,1,${usedMs},"${leased.id}","",null,1,86400],[400,1,${usedMs},"deleted","",null,1,0]]`,
    "[[200,0,0]]",
  ];
  const insert = 'INSERT INTO pylon_jobs (id, kind, payload, "runAtMs", attempts) VALUES (?, ?, ?, ?, 0)';
  const id = "job_01c1a8f3b2d40000a1b2c3d4e5f60718";
  await sql(insert, [id, "keys.usage", "3", Date.parse(START) + ABANDONED_MS]);
  for (const [position, part] of parts.entries()) {
    await sql(insert, [`${id}.${position + 1}`, "keys.usage.part", part, Number.MAX_SAFE_INTEGER]);
  }
  await keys.runJobs();
  expect(await stored.keysByTotal()).toEqual({});

  advance(ABANDONED_MS);
  await keys.runJobs();
  expect(await stored.keysByTotal()).toEqual({ 1: 1, 9: 1 });
  expect(await stored.journalRows()).toEqual([]);
  const report = await keys.usage(busy.id);
  expect(report).toMatchObject({ allowed: 5, denied: 4, lastUsedAt: at(2000), lastIp: "192.0.2.1" });
  expect(report.byScope).toEqual([
    { scope: "orders:read", allowed: 5, denied: 0 },
    { scope: "orders:write", allowed: 5, denied: 0 },
    { scope: "users:read", allowed: 0, denied: 4 },
  ]);
  expect(await stored.row(leased)).toMatchObject({ idleUntil: at(DAY + 3000) });
  expect(await stored.row(written)).toMatchObject({ lastUsedAt: null });
});
