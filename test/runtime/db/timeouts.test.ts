import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createDatabase, onPostgres } from "../../support/database.js";
import { openKeys } from "../../support/library.js";

const MOST_CONNECTIONS = 15;
/** Long enough for the statements that wait longest to time out. */
const ROUNDS = 30;

test.runIf(onPostgres)("calls that time out on a locked table leave nothing running on the server", async () => {
  const database = await createDatabase();
  const name = database.schema;
  const { keys, mint, codeOf } = await openKeys({ database: `${database.location}&application_name=${name}` });
  const [cached, cold] = [await mint(), await mint()];
  await codeOf(cached.key);
  const backends = (filter = "") =>
    database.sql(`SELECT pid FROM pg_stat_activity WHERE application_name = ? ${filter}`, [name]);
  const locker = await database.connect();
  await locker('BEGIN; LOCK "ApiKey"');

  const calls = [];
  const pids = new Set();
  for (let round = 0; round < ROUNDS; round++) {
    const made = round < 10 ? [codeOf(cold.key), keys.get(cold.id), keys.revoke(cold.id)] : [];
    calls.push(...made.map((call) => call.catch(({ code }) => code)));
    for (const { pid } of await backends()) pids.add(pid);
    await sleep(300);
  }
  expect(await codeOf(cached.key)).toBe("valid");
  expect(new Set(await Promise.all(calls))).toEqual(new Set(["DATABASE_UNAVAILABLE"]));
  expect(pids.size).toBeLessThanOrEqual(MOST_CONNECTIONS);
  await expect.poll(() => backends("AND state <> 'idle'"), { timeout: 20_000 }).toEqual([]);

  await locker("ROLLBACK");
  expect(await codeOf(cold.key)).toBe("valid");
});
