import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ok, outcome, SECOND, START, startApp, startTeam } from "../../../support/app.js";

const ME = "/api/auth/me";

// Usage is written on an interval, which now comes round only when a test says so.
beforeEach(() => vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] }));
afterEach(() => vi.useRealTimers());

async function start() {
  const { api, owner } = await startTeam();
  const key = await api.mintKey(owner);
  const stored = async () => (await api.database.sql('SELECT * FROM "ApiKey" WHERE "id" = ?', [key.id]))[0];
  return { api, owner, key, stored };
}

test("requests write nothing; their last use is written later, and is not a change", async () => {
  const { api, key, stored } = await start();
  const changeLog = () => api.database.sql('SELECT * FROM "pylon_changes" ORDER BY 1');
  const [row, changes] = [await stored(), await changeLog()];
  for (let request = 0; request < 20; request++) {
    api.clock.advance(SECOND);
    await ok(key.get(ME));
  }
  expect(await stored()).toEqual(row);

  vi.advanceTimersByTime(5 * SECOND);
  await vi.waitFor(
    async () => expect(await stored()).toEqual({ ...row, lastUsedAt: api.clock.iso(), lastIp: "127.0.0.1" }),
    10_000,
  );
  expect(await changeLog()).toEqual(changes);
});

test("usage that is written after another app revoked the key leaves it revoked", async () => {
  const { api, key, stored } = await start();
  const other = await startApp({ database: api.database });
  await ok(key.get(ME));
  await ok(other.admin.delete(`/api/keys/${key.id}`));
  expect(await stored()).toMatchObject({ lastUsedAt: null });

  await api.restart();
  expect(await stored()).toMatchObject({ lastUsedAt: START, revokedAt: START, keyHash: null, keySeal: null });
  expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
});

test("an earlier use that is written later does not move lastUsedAt back", async () => {
  const { api, key, stored } = await start();
  const other = await startApp({ database: api.database });
  await ok(key.get(ME));
  other.clock.advance(SECOND);
  await ok(other.as(key.key).get(ME));
  await other.restart();
  await api.restart();
  expect((await stored()).lastUsedAt).toBe(other.clock.iso());
});
