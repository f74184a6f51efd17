import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ok, outcome, START, startApp } from "../../support/app.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { createGate, mutation } from "../../support/functions.js";
import { startProcess } from "../../support/process.js";
import { startProxy } from "../../support/proxy.js";

const AWAY = "503 DATABASE_UNAVAILABLE";

// No network lies between a process and its SQLite file.
describe.runIf(onPostgres)("while the database is away", () => {
  test.each(["refuse", "silence"])("(%s) every answer is 503, and service resumes by itself", async (fail) => {
    const proxy = await startProxy(await createDatabase());
    const api = await startProcess({ database: proxy.database, env: { PYLON_LOG_LEVEL: "trace" } });
    const owner = await api.seedUser();
    await api.createOrg(owner);
    const [used, revoked, unused] = [await api.mintKey(owner), await api.mintKey(owner), await api.mintKey(owner)];
    const standings = (...callers) => Promise.all(callers.map(({ token }) => standing(api, token)));
    const write = () => outcome(api.post("/api/entities/Notice", { text: "hello" }));
    expect(await standings(used, revoked, owner)).toEqual(["owner", "owner", "owner"]);

    proxy[fail]();
    await api.database.sql('UPDATE "ApiKey" SET "revokedAt" = ? WHERE "id" = ?', [START, revoked.id]);
    const answers = await Promise.all([standings(...Array(20).fill(used), revoked, unused, owner), write()]);
    expect(new Set(answers.flat())).toEqual(new Set([AWAY]));

    await proxy.restore();
    await vi.waitFor(async () => {
      const [ofRevoked, ...others] = (await Promise.all([standings(revoked, used, unused, owner), write()])).flat();
      // Soft, so that a wrong answer fails the test instead of being tried again.
      expect.soft(ofRevoked).not.toBe("owner");
      expect.soft(others).not.toContainEqual(expect.stringMatching(/^401/));
      expect([ofRevoked, ...others]).toEqual(["401 INVALID_API_KEY", "owner", "owner", "owner", "201"]);
    }, 20_000);

    const { password } = new URL(proxy.database.location);
    if (password.length >= 12) expect(api.output()).not.toContain(password);
  });

  test("a mutation that loses its connection is 503, and leaves nothing behind", async () => {
    const proxy = await startProxy(await createDatabase());
    const gate = createGate();
    const run = mutation(async (ctx) => {
      await ctx.db.insert("Notice", { text: "first" });
      await gate.wait();
      await ctx.db.insert("Notice", { text: "second" });
    });
    const api = await startApp({ database: proxy.database, functions: { run } });
    onTestFinished(() => gate.open());
    const answer = outcome(api.post("/api/fn/run"));
    await gate.reached;
    proxy.refuse();
    await proxy.restore();
    gate.open();
    expect(await answer).toBe(AWAY);
    expect(await api.database.sql('SELECT "id" FROM "Notice"')).toEqual([]);
    await vi.waitFor(() => ok(api.post("/api/fn/run")), 10_000);
  });
});
