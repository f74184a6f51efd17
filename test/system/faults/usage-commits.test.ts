import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { START } from "../../support/app.js";
import {
  ABANDONED_MS,
  CROWD,
  holdIntervals,
  nextInterval,
  openShared,
  until,
  useAll,
} from "../../support/busy-store.js";
import { onPostgres } from "../../support/database.js";
import { openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";
import { expectSettled, openTaker, startJournalled } from "./journalled.js";

holdIntervals();

test("two stores that write the same keys at once add up", async () => {
  const { store, crowd, stored } = await startJournalled();
  const other = await store.openAnother();
  other.advance(1000);
  await Promise.all([useAll(store, crowd), useAll(other, crowd.toReversed())]);
  await nextInterval();
  await until(stored.journalled, 3 * CROWD);
  await Promise.all([store.keys.close(), other.keys.close()]);
  await expectSettled(store, { 3: CROWD });
  expect(warningsIn(other.logs)).toEqual([]);
  // A row that one store held for long is left to a job by the other.
  const later = await store.openAnother();
  later.advance(1000 + ABANDONED_MS);
  await later.keys.runJobs();
  expect(await store.sql('SELECT DISTINCT "lastUsedAt" FROM "ApiKey" WHERE "lastUsedAt" IS NOT NULL')).toEqual([
    { lastUsedAt: "2031-03-04T05:06:08.000Z" },
  ]);
});

/** A store on a pool of the app's. After `loseNextReply()`, the next commit succeeds and its connection is then cut. */
async function openWithLossyPool(location) {
  const pool = new pg.Pool({ connectionString: location }).on("error", () => {});
  onTestFinished(() => pool.end());
  let isArmed = false;
  pool.on("connect", (client) => {
    const query = client.on("error", () => {}).query.bind(client);
    client.query = (config, ...rest) => {
      if (isArmed && config.text === "commit") {
        isArmed = false;
        const socket = client.connection.stream;
        socket.removeAllListeners("data").once("data", () => socket.destroy());
      }
      return query(config, ...rest);
    };
  });
  const loseNextReply = () => {
    isArmed = true;
  };
  return { ...(await openKeys({ database: pool })), loseNextReply };
}

test.runIf(onPostgres)("a write whose reply is lost is not made again", async () => {
  const store = await openShared();
  const crowd = await store.gather();
  const lossy = await openWithLossyPool(store.database);
  await useAll(lossy, crowd.slice(0, 10));
  lossy.loseNextReply();
  await expect(lossy.keys.flush()).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  await lossy.keys.flush();
  await expectSettled(store, { 1: 10 });

  await useAll(lossy, crowd);
  lossy.loseNextReply();
  await nextInterval();
  await until(() => warningsIn(lossy.logs).length, 1);
  await lossy.keys.flush();
  await expectSettled(store, { 1: CROWD - 10, 2: 10 });
});

test.runIf(onPostgres)("the last use of a key whose row is held outlasts the process", async () => {
  const store = await openShared();
  const { id, key } = await store.mint();
  const holder = new pg.Client(store.database);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`BEGIN; SELECT FROM "ApiKey" FOR UPDATE`);

  const user = await store.openAnother();
  expect(await user.codeOf(key)).toBe("valid");
  await user.keys.flush();
  expect((await user.keys.get(id)).lastUsedAt).toBe(START);
  await user.keys.close();
  // A job that finds the row still held leaves another.
  const passing = await openTaker(store);
  await passing.keys.runJobs();
  await passing.keys.close();
  await holder.query("COMMIT");
  expect((await store.stored.row({ id })).lastUsedAt).toBeNull();
  store.advance(2 * ABANDONED_MS);
  await store.keys.runJobs();
  expect((await store.stored.row({ id })).lastUsedAt).toBe(START);
});
