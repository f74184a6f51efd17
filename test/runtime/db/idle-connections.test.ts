import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { createDatabase, onPostgres } from "../../support/database.js";
import { openKeys } from "../../support/library.js";
import { startProxy } from "../../support/proxy.js";

function ownPool(connectionString) {
  const pool = new pg.Pool({ connectionString, max: 2 }).on("error", () => undefined);
  onTestFinished(() => pool.end());
  return pool;
}

// SQLite has no connections to lose.
describe.runIf(onPostgres)("a connection that broke unseen while it was idle", () => {
  test.for([
    ["a URL", (url) => url],
    ["a pool", ownPool],
  ])("is replaced, on %s, and nothing is spent twice or served stale", async ([, connect]) => {
    const database = await createDatabase();
    const proxy = await startProxy(database);
    const { keys, mint, codeOf } = await openKeys({ database: connect(proxy.database.location) });
    const [metered, unseen, revoked] = await Promise.all([mint({ remaining: 5 }), mint(), mint()]);
    expect(await codeOf(revoked.key)).toBe("valid");
    await database.sql('UPDATE "ApiKey" SET "revokedAt" = "createdAt" WHERE id = ?', [revoked.id]);
    for (const [step, expected] of [
      [() => codeOf(revoked.key), "INVALID_API_KEY"],
      [() => codeOf(unseen.key), "valid"],
      [() => codeOf(metered.key), "valid"],
      [() => keys.flush(), undefined],
      [async () => (await keys.get(metered.id)).remaining, 4],
      [async () => (await keys.usage(metered.id)).allowed, 1],
      [() => keys.revoke(unseen.id), undefined],
    ]) {
      proxy.forget();
      expect(await step()).toBe(expected);
    }
    proxy.forget();
    proxy.refuse();
    await expect(keys.verify(metered.key)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  });
});
