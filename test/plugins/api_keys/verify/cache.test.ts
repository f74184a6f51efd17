import { hash } from "node:crypto";
import argon2 from "argon2";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { generateKey } from "../../../../plugins/api_keys/rules/token.js";
import { ok, SECRET, START, startApp, startTeam } from "../../../support/app.js";
import { createDatabase, onPostgres } from "../../../support/database.js";
import { standing } from "../../../support/fleet.js";
import { createGate } from "../../../support/functions.js";
import { openKeys } from "../../../support/library.js";
import { startProxy } from "../../../support/proxy.js";

const DEAD = "401 INVALID_API_KEY";
const REVOKE = `UPDATE "ApiKey" SET "revokedAt" = '${START}' WHERE "id" = ?`;
const DEMOTE = `UPDATE "OrgMember" SET "role" = 'viewer' WHERE "userId" = ?`;
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** An app with `count` editors' keys, each of which it has verified. */
async function startWarm(count, options) {
  const { api, join } = await startTeam(options);
  const keys = [];
  while (keys.length < count) keys.push(await api.mintKey(await join("editor")));
  const standings = () => Promise.all(keys.map(({ key }) => standing(api, key)));
  expect(await standings()).toEqual(Array(count).fill("editor"));
  return { api, keys, standings, sql: api.database.sql };
}

// SQLite has one writer, so its changes commit in the order in which they were made.
describe.runIf(onPostgres)("a change that commits late", () => {
  test("is seen, though a later one was seen before it", async () => {
    const { api, keys, standings, sql } = await startWarm(3);
    const slow = await api.database.connect();
    await slow("BEGIN");
    await slow(REVOKE, [keys[0].id]);
    await sql(REVOKE, [keys[1].id]);
    expect(await standings()).toEqual(["editor", DEAD, "editor"]);
    expect(await standings()).toEqual(["editor", DEAD, "editor"]);
    await slow("COMMIT");
    expect(await standings()).toEqual([DEAD, DEAD, "editor"]);
  });

  test("is seen by an app that started while it was open", async () => {
    const { api, keys, sql } = await startWarm(2);
    const slow = await api.database.connect();
    await slow("BEGIN");
    await slow(DEMOTE, [keys[0].record.userId]);
    await sql(REVOKE, [keys[1].id]);
    const late = await startApp({ database: api.database });
    expect(await standing(late, keys[0].key)).toBe("editor");
    await slow("COMMIT");
    expect(await standing(late, keys[0].key)).toBe("viewer");
  });
});

describe("a first use that races a change leaves nothing stale behind", () => {
  test("wherever the change falls", async () => {
    const { api, owner } = await startTeam();
    const other = await api.mintKey(owner);
    for (let round = 0; round < 24; round++) {
      const { id, key } = await api.mintKey(owner);
      async function revoke() {
        for (let turn = 0; turn < round % 8; turn++) await nextTurn();
        await api.database.sql(REVOKE, [id]);
        return Promise.all([standing(api, other.key), standing(api, key)]);
      }
      const [, after] = await Promise.all([standing(api, key), revoke()]);
      expect([...after, await standing(api, key)]).toEqual(["owner", DEAD, DEAD]);
    }
  });

  test("when Argon2id is still running", async () => {
    const { api, keys, sql } = await startWarm(1);
    const [{ key, record }] = keys;
    await api.restart({ env: { PYLON_SECRET: `another-${SECRET}` } });
    const gate = createGate();
    onTestFinished(() => gate.open());
    const { verify } = argon2;
    vi.spyOn(argon2, "verify").mockImplementationOnce((...input) => gate.wait().then(() => verify(...input)));

    const first = standing(api, key);
    await gate.reached;
    await sql(DEMOTE, [record.userId]);
    const second = standing(api, key);
    await nextTurn();
    gate.open();
    expect(await first).toBeOneOf(["editor", "viewer"]);
    expect([await second, await standing(api, key)]).toEqual(["viewer", "viewer"]);
  });

  // SQLite answers at once, so no row of its can be on the way.
  test.runIf(onPostgres).each([
    [DEAD, 0, (sql, key) => sql(REVOKE, [key.id])],
    [DEAD, 1, (sql, key) => sql(REVOKE, [key.id])],
    ["viewer", 0, (sql, key) => sql(DEMOTE, [key.record.userId])],
    ["viewer", 1, (sql, key) => sql(DEMOTE, [key.record.userId])],
  ])(
    "when the old row arrives after the news that makes it %s, with %i more waiting",
    async (after, waiting, change) => {
      const proxy = await startProxy(await createDatabase());
      const { api, keys, sql } = await startWarm(2, { database: proxy.database });
      const [cold, warm] = keys;
      await api.restart();
      await standing(api, warm.key);

      const gate = proxy.holdReply(cold.id);
      const first = standing(api, cold.key);
      await gate.reached;
      await change(sql, cold);
      expect(await standing(api, warm.key)).toBe("editor");
      const later = Array.from({ length: waiting }, () => standing(api, cold.key));
      await nextTurn();
      gate.open();
      expect(await first).toBeOneOf(["editor", after]);
      expect(await Promise.all(later)).toEqual(Array(waiting).fill(after));
      expect(await standing(api, cold.key)).toBe(after);
    },
  );
});

test("among many keys, one is cached from its first use, and stays so through a change", async () => {
  const { api, keys, sql } = await startWarm(1);
  const crowd = Array.from({ length: 4000 }, () => generateKey().key);
  const rows = crowd.map((key, index) => `('old${index}', 'old', '${hash("sha256", key).slice(0, 32)}', '${START}')`);
  await sql(`INSERT INTO "ApiKey" ("id", "name", "keyLookup", "revokedAt") VALUES ${rows.join(",")}`);
  const sweep = async () => new Set(await Promise.all(crowd.map((key) => standing(api, key))));
  expect(await sweep()).toEqual(new Set([DEAD]));

  const { userId, orgId } = keys[0].record;
  const { key } = await api.app.keys.create({ userId, orgId, name: "late" });
  const misses = async () =>
    Number(/^pylon_key_cache_misses_total (\d+)/m.exec((await api.admin.get("/metrics")).text)[1]);
  const missesOfOneSweep = await misses();
  await sweep();
  expect(await misses()).toBe(missesOfOneSweep);

  async function use() {
    const before = await misses();
    return `${await standing(api, key)} ${(await misses()) > before ? "read" : "cached"}`;
  }
  expect([await use(), await use()]).toEqual(["editor read", "editor cached"]);
  await sql(DEMOTE, [userId]);
  expect([await use(), await use()]).toEqual(["viewer read", "viewer cached"]);
});

test("a caller who verifies one key after another lets the event loop turn", async () => {
  const { mint, codeOf } = await openKeys();
  const { key } = await mint();
  for (let round = 0; round < 5; round++) {
    let hasTurned = false;
    setImmediate(() => {
      hasTurned = true;
    });
    for (let use = 0; use < 100 && !hasTurned; use++) expect(await codeOf(key)).toBe("valid");
    expect(hasTurned).toBe(true);
  }
});

describe("pruning the change log", () => {
  const logLength = async (sql) => (await sql('SELECT count(*) AS "rows" FROM "pylon_changes"'))[0].rows;

  /** Overfills the log with changes to other keys, and has a second app prune it as it starts. */
  async function overfillAndPrune({ database }) {
    await database.sql(`
      WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 10001)
      INSERT INTO "ApiKey" ("id", "name", "keyLookup") SELECT 'filler' || n, 'filler', 'filler' || n FROM numbers`);
    await database.sql(`DELETE FROM "ApiKey" WHERE "name" = 'filler'`);
    expect(await logLength(database.sql)).toBeGreaterThan(10_000);
    await startApp({ database });
    await vi.waitFor(async () => expect(await logLength(database.sql)).toBeLessThan(10), { timeout: 10_000 });
  }

  test("loses no change that an app had yet to read, and none that follows", async () => {
    const { api, keys, standings, sql } = await startWarm(3);
    await sql(REVOKE, [keys[0].id]);
    await sql(DEMOTE, [keys[1].record.userId]);
    await overfillAndPrune(api);
    expect(await standings()).toEqual([DEAD, "viewer", "editor"]);
    await ok(api.admin.delete(`/api/keys/${keys[2].id}`));
    expect(await standings()).toEqual([DEAD, "viewer", DEAD]);
  });

  // On SQLite nothing can be pruned while a change is open.
  test.runIf(onPostgres)("loses no change that commits after it", async () => {
    const { api, keys, standings } = await startWarm(1);
    const slow = await api.database.connect();
    await slow("BEGIN");
    await slow(REVOKE, [keys[0].id]);
    await overfillAndPrune(api);
    expect(await standings()).toEqual(["editor"]);
    await slow("COMMIT");
    expect(await standings()).toEqual([DEAD]);
  });
});
