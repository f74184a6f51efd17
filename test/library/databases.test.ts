import { describe, expect, test } from "vitest";
import { createKeys } from "../../index.js";
import { DAY, SECOND, START } from "../support/app.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { CHEAP, OWN_CONNECTIONS, openKeys, SOURCES } from "../support/library.js";

test.each(Object.keys(SOURCES))("every operation works on %s", async (source) => {
  const { database } = await SOURCES[source]();
  const { keys, mint, codeOf, advance } = await openKeys({ database, scopes: ["orders:read", "orders:write"] });
  const limits = { remaining: 5, rateLimit: { limit: 9, windowSeconds: 60 }, idleTimeoutSeconds: 3600 };
  const { id, key } = await mint({ orgId: "acme", metadata: { plan: "pro" }, ...limits });
  expect(await keys.verify(key, { scopes: ["orders:read"], cost: 2 })).toMatchObject({
    valid: true,
    auth: { userId: "user-1", tenantId: "acme" },
    key: { id, remaining: 3, metadata: { plan: "pro" } },
  });
  expect(await codeOf(key, { scopes: ["orders:write"] })).toBe("INSUFFICIENT_SCOPE");
  expect(await keys.usage(id)).toMatchObject({ allowed: 1, denied: 1, remaining: 3 });
  expect((await keys.explain(id, { scope: "orders:read" })).allowed).toBe(true);
  expect((await keys.explain(id, { scope: "orders:write" })).allowed).toBe(false);
  expect((await keys.scopes()).map(({ scope }) => scope)).toContain("orders:write");

  await keys.update(id, { name: "Deploy", enabled: false });
  expect(await codeOf(key)).toBe("API_KEY_DISABLED");
  await keys.update(id, { enabled: true });
  const record = await keys.get(id);
  expect(record).toMatchObject({ name: "Deploy", status: "active", ...limits, remaining: 3 });
  expect(JSON.stringify(record)).not.toMatch(new RegExp(`${key}|argon2`));

  const next = await keys.rotate(id, { graceSeconds: 60 });
  expect([await codeOf(key), await codeOf(next.key)]).toEqual(["valid", "valid"]);
  advance(61 * SECOND);
  expect([await codeOf(key), await codeOf(next.key)]).toEqual(["INVALID_API_KEY", "valid"]);
  await keys.revoke(next.id, { reason: "done" });

  const [leaked, tagged] = [await mint({ userId: "user-2" }), await mint({ userId: "user-2", tags: ["ci"] })];
  const expiring = await mint({ expiresAt: new Date(Date.parse(START) + DAY).toISOString() });
  const first = await keys.list({ userId: "user-2", limit: 1 });
  const second = await keys.list({ userId: "user-2", after: first.next });
  expect([...first.items, ...second.items].map((item) => item.id).sort()).toEqual([leaked.id, tagged.id].sort());
  await keys.reportLeaked(leaked.key);
  expect(await keys.revokeMany({ tag: "ci" })).toBe(1);
  for (const gone of [next, leaked, tagged]) expect(await codeOf(gone.key)).toBe("INVALID_API_KEY");

  advance(2 * DAY);
  await keys.runJobs();
  expect((await keys.events({ keyId: expiring.id })).items.map(({ type }) => type)).toContain("key.expired");
});

describe.each(Object.keys(OWN_CONNECTIONS))("on %s", (source) => {
  test("the app's writes and ours do not disturb each other, and the connection stays open", async () => {
    const { database, run } = await OWN_CONNECTIONS[source]();
    await run("CREATE TABLE orders (number integer)");
    const owner = async () => ({ roles: (await run("SELECT 'staff' AS role")).map(({ role }) => role) });
    const { keys, mint, codeOf } = await openKeys({ database, owner, config: { max_keys_per_user: 4 } });
    const metered = await mint({ userId: "user-2", remaining: 10 });

    let isBusy = true;
    let written = 0;
    async function writeOrders() {
      while (isBusy && written < 5000) {
        await run(`INSERT INTO orders VALUES (${++written})`);
        await new Promise(setImmediate);
      }
    }
    const writing = writeOrders();
    const [made, codes] = await Promise.all([
      Promise.allSettled(Array.from({ length: 8 }, () => mint())),
      Promise.all(Array.from({ length: 30 }, () => codeOf(metered.key))),
      keys.explain(metered.id, { scope: "orders:read" }),
    ]).finally(() => {
      isBusy = false;
    });
    await writing;
    await keys.close();

    expect(made.flatMap(({ reason }) => reason?.code ?? [])).toEqual(Array(4).fill("KEY_LIMIT_REACHED"));
    expect(codes.filter((code) => code === "valid")).toHaveLength(10);
    expect(await run("SELECT number FROM orders")).toHaveLength(written);
  });

  test("a revocation in the app's own SQL counts at once", async () => {
    const { database, run } = await OWN_CONNECTIONS[source]();
    const { mint, codeOf } = await openKeys({ database });
    const { key } = await mint();
    expect(await codeOf(key)).toBe("valid");
    await run(`UPDATE "ApiKey" SET "revokedAt" = '${START}'`);
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
  });
});

// Only a SQLite handle shares the app's transaction with us.
describe.skipIf(onPostgres)("while the app has a transaction open on its handle", () => {
  test("a write waits, and is not undone by the app's rollback", async () => {
    const { database, run } = await OWN_CONNECTIONS["a handle in memory"]();
    const { keys, mint, codeOf } = await openKeys({ database });
    const { id, key } = await mint();
    await run("BEGIN");
    const revoking = keys.revoke(id);
    for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
    await run("ROLLBACK");
    await revoking;
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
  });

  test("a change that is rolled back cannot hide a later revocation", async () => {
    const { database, run } = await OWN_CONNECTIONS["a handle in memory"]();
    const { keys, mint, codeOf } = await openKeys({ database });
    const [kept, other] = [await mint(), await mint({ userId: "user-2" })];
    await codeOf(kept.key);
    await run("BEGIN");
    await run(`UPDATE "ApiKey" SET "name" = 'renamed' WHERE id = '${other.id}'`);
    await codeOf(kept.key);
    await run("ROLLBACK");
    await keys.revoke(kept.id);
    expect(await codeOf(kept.key)).toBe("INVALID_API_KEY");
  });
});

test("two stores on one database see each other's changes at once, and share a quota", async () => {
  const { location: database } = await createDatabase();
  const [one, other] = await Promise.all([openKeys({ database }), openKeys({ database })]);
  const { id, key } = await one.mint({ remaining: 6 });
  const codes = await Promise.all(Array.from({ length: 12 }, (_, turn) => (turn % 2 ? one : other).codeOf(key)));
  expect(codes.filter((code) => code === "valid")).toHaveLength(6);
  await one.keys.close();
  expect((await other.keys.usage(id)).total).toBe(12);

  const third = await openKeys({ database });
  await third.keys.revoke(id);
  expect(await other.codeOf(key)).toBe("INVALID_API_KEY");
});

test.each([
  [undefined, /needs a "database"/],
  [{ database: {} }, /must be a file path/],
  [{ database: "mysql://127.0.0.1/app" }, /must be a file path/],
  [{ database: ":memory:", onwer() {} }, /"owner"/],
  [{ database: ":memory:", owner: true }, /must be a function/],
  [{ database: ":memory:", scopes: "orders:read" }, /must be an array/],
  [{ database: ":memory:", secret: "short" }, /32/],
  [{ database: ":memory:", config: { ...CHEAP, prefx: "acme" } }, /prefix/],
])("bad options are refused, with the fix: %j", async (options, message) => {
  await expect(createKeys(options)).rejects.toThrow(message);
});
