import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";
import { startProcess } from "../../support/process.js";
import { expectHonoured, expectWhole, Ledger } from "./ledger.js";
import { keepCalling, report, startWithKeys, TIMEOUT_MS, times, until } from "./support.js";

const KILLS = times(3, 50);
const WRITERS = 6;
const CHANGES_PER_ROUND = 20;

test("kill -9 loses no acknowledged change, and leaves none half done", { timeout: TIMEOUT_MS }, async () => {
  let { server, owner } = await startWithKeys();
  const { database } = server;
  const ledger = new Ledger();
  const cutOff = { create: 0, rotate: 0, revoke: 0 };
  let killsInFlight = 0;

  for (let kills = 1; kills <= KILLS; kills++) {
    const session = server.as(owner.token);
    const [keysBefore, target] = [ledger.keys.length, ledger.acknowledged.length + CHANGES_PER_ROUND];
    const stop = keepCalling(Array(WRITERS).fill(() => ledger.live(session)));
    await until(() => ledger.acknowledged.length >= target);
    // So that the kill does not always fall just after a commit.
    await sleep(Math.random() * 25);
    const inFlight = [...ledger.inFlight];
    await Promise.all([server.stop("SIGKILL"), stop()]);
    const lost = inFlight.filter((request) => request.isLost);
    for (const { kind } of lost) cutOff[kind]++;
    if (lost.length > 0) killsInFlight++;

    // The server, not the test, is the first to open what the kill left behind.
    server = await startProcess({ database });
    await expectWhole(database, ledger);
    await expectHonoured(server, ledger.keys.slice(keysBefore));
    if (kills % 5 === 0) {
      report("kill -9", { kills, killsInFlight, cutOff, acknowledged: ledger.acknowledged.length });
    }
  }

  await expectHonoured(server, ledger.keys);
  expect(new Set(ledger.failures)).toEqual(new Set(["no answer"]));
  expect(killsInFlight).toBeGreaterThan(0);
  if (!onPostgres) expect(await database.sql("PRAGMA integrity_check")).toEqual([{ integrity_check: "ok" }]);
});
