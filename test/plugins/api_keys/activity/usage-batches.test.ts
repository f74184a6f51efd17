import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { START } from "../../../support/app.js";
import { createDatabase } from "../../../support/database.js";
import { openKeys } from "../../../support/library.js";

test.each([
  ["a NUL", "orders:\0"],
  ["half a surrogate pair", "orders:\ud800"],
  ["more text than an index takes", randomBytes(8000).toString("hex")],
])("a scope with %s is not counted by name, and holds up no other count", async (_kind, scope) => {
  const { keys, mint, codeOf } = await openKeys();
  const [odd, plain] = [await mint(), await mint()];
  expect(await codeOf(odd.key, { scopes: [scope] })).toBe("INSUFFICIENT_SCOPE");
  expect(await codeOf(plain.key, { scopes: ["orders:read"] })).toBe("valid");
  expect(await keys.usage(odd.id)).toMatchObject({ denied: 1, byScope: [] });
  expect(await keys.usage(plain.id)).toMatchObject({
    lastUsedAt: START,
    byScope: [{ scope: "orders:read", allowed: 1 }],
  });
});

test("scopes with quotes and other scripts are counted under their own names", async () => {
  const { keys, mint, codeOf } = await openKeys();
  const scopes = [`a"b'c\\`, "注文:😀", "123", "😀".repeat(300)];
  const { id, key } = await mint({ scopes });
  for (let flush = 0; flush < 2; flush++) {
    for (const scope of scopes) expect(await codeOf(key, { scopes: [scope] })).toBe("valid");
    await keys.usage(id);
  }
  const { byScope, allowed, unusedScopes } = await keys.usage(id);
  expect([allowed, unusedScopes]).toEqual([8, []]);
  expect(byScope).toEqual(expect.arrayContaining(scopes.map((scope) => ({ scope, allowed: 2, denied: 0 }))));
});

test("a write that is tried again across an hour's end keeps the later use", async () => {
  const database = await createDatabase();
  const { keys, mint, advance, codeOf } = await openKeys({ database: database.location });
  const { id, key } = await mint();
  await database.sql("ALTER TABLE pylon_key_usage RENAME TO out_of_reach");
  await codeOf(key, { ip: "192.0.2.1" });
  advance(3_600_000);
  await codeOf(key, { ip: "192.0.2.2" });
  await expect(keys.usage(id)).rejects.toThrow();

  await database.sql("ALTER TABLE out_of_reach RENAME TO pylon_key_usage");
  const lastUsedAt = new Date(Date.parse(START) + 3_600_000).toISOString();
  expect(await keys.usage(id)).toMatchObject({ allowed: 2, lastUsedAt, lastIp: "192.0.2.2" });
});
