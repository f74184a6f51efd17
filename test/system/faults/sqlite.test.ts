import { execFileSync, spawnSync } from "node:child_process";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { ok, outcome } from "../../support/client.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { startProcess } from "../../support/process.js";
import { requireTool } from "../../support/tools.js";
import { expectHonoured, expectWhole, Ledger } from "./ledger.js";
import { AWAY, DEAD, keepCalling, LIVE, report, startWithKeys, TIMEOUT_MS, times, until } from "./support.js";

const DISK_BYTES = 16 * 1024 * 1024;
const FILLS = times(1, 10);
const PID = 'export default { type: "query", args: {}, handler: () => process.pid };';

/** Leaves a little room, which differs each time, so that the disk fills in the middle of some write. */
const someRoomBytes = () => 4096 * Math.floor(Math.random() * 64);

/** Puts the database on a small file system of its own. Gives nothing where mounting is not permitted. */
function smallDisk(database) {
  const folder = dirname(database.location);
  if (spawnSync("mount", ["-t", "tmpfs", "-o", `size=${DISK_BYTES}`, "tmpfs", folder]).status !== 0) return;
  onTestFinished(() => void execFileSync("umount", [folder]));
  const ballast = join(folder, "ballast");
  return {
    fill: () => expect(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES))).toThrow("ENOSPC"),
    free: () => rmSync(ballast),
  };
}

/** Keeps the server from making its files larger. */
function fileSizeLimit(database, context) {
  const prlimit = requireTool("prlimit", context);
  async function limit(owner, bytes) {
    execFileSync(prlimit, [`--pid=${await ok(owner.post("/api/fn/pid"))}`, `--fsize=${bytes}:`]);
  }
  return {
    fill: (owner) => limit(owner, statSync(`${database.location}-wal`).size + someRoomBytes()),
    free: (owner) => limit(owner, "unlimited"),
  };
}

// These faults are those of a file.
describe.skipIf(onPostgres)("a SQLite file", { timeout: TIMEOUT_MS }, () => {
  test("that another process has locked still verifies keys, and refuses writes until it is free", async () => {
    const { server, owner, live, revoked } = await startWithKeys();
    const unused = await server.mintKey(owner);
    const standings = () => Promise.all([live, unused, revoked, owner].map(({ token }) => standing(server, token)));
    const write = () =>
      Promise.all(
        [
          owner.post("/api/keys", { name: "new", scopes: [] }),
          owner.delete(`/api/keys/${unused.id}`),
          live.post("/api/entities/Notice", { text: "hello" }),
        ].map(outcome),
      );
    const holder = new Sqlite(server.database.location);
    onTestFinished(() => void holder.close());
    holder.exec("BEGIN EXCLUSIVE");

    let rounds = 0;
    async function verify() {
      expect(await standings()).toEqual([LIVE, LIVE, DEAD, LIVE]);
      rounds++;
    }
    // The revocation waits 35 seconds for the lock. Asking faster meanwhile shows no more, and takes a core.
    const stop = keepCalling([verify], times(100, 1));
    for (let turn = 0; turn < times(1, 3); turn++) expect(await write()).toEqual([AWAY, AWAY, AWAY]);
    // Had verification queued behind the writes, it would have had a round or two.
    expect(rounds).toBeGreaterThan(10);
    await stop();

    holder.exec("ROLLBACK");
    expect(await write()).toEqual(["201", "200", "201"]);
    expect(await standings()).toEqual([LIVE, DEAD, DEAD, LIVE]);
    expect(await server.database.sql('SELECT "text" FROM "Notice"')).toEqual([{ text: "hello" }]);
    report("Locked file", { verifications: rounds * 4 });
  });

  test.for([
    ["on a full disk", smallDisk],
    ["at a size limit", fileSizeLimit],
  ])("%s refuses writes, loses none that it took, and recovers without a restart", async ([name, confine], context) => {
    const database = await createDatabase();
    const disk = confine(database, context) ?? context.skip("Mounting is not permitted.");
    const { server, owner, live, revoked } = await startWithKeys({ database, files: { "functions/pid.js": PID } });
    const ledger = new Ledger();
    const stop = keepCalling(Array(3).fill(() => ledger.live(owner)));

    for (let fill = 0; fill < FILLS; fill++) {
      // An empty log has no old pages to write over, so it must grow.
      await until(async () => (await database.sql("PRAGMA wal_checkpoint(TRUNCATE)"))[0].busy === 0);
      const refusedBefore = ledger.failures.length;
      await disk.fill(owner);
      await until(() => ledger.failures.length > refusedBefore + 20);
      expect([await standing(server, live.key), await standing(server, revoked.key)]).toEqual([LIVE, DEAD]);
      await disk.free(owner);
      const takenBefore = ledger.acknowledged.length;
      await until(() => ledger.acknowledged.length > takenBefore + 20);
    }
    await stop();
    expect(new Set(ledger.failures)).toEqual(new Set([AWAY]));
    await expectHonoured(server, ledger.keys);

    await server.stop("SIGKILL");
    await expectHonoured(await startProcess({ database }), ledger.keys);
    await expectWhole(database, ledger);
    expect(await database.sql("PRAGMA integrity_check")).toEqual([{ integrity_check: "ok" }]);
    report(name, { fills: FILLS, refused: ledger.failures.length, acknowledged: ledger.acknowledged.length });
  });
});
