import { execFile } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { installedPostgres } from "../../../bench/support/postgres-programs.js";
import { commandIn } from "../../support/cli.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { startOwnPostgres } from "../../support/own-postgres.js";
import { startProcess } from "../../support/process.js";
import { missingTool } from "../../support/tools.js";
import { expectHonoured, expectWhole, Ledger } from "./ledger.js";
import { DEAD, keepCalling, LIVE, report, startWithKeys, TIMEOUT_MS, times, until } from "./support.js";

const run = promisify(execFile);
const BACKUPS = times(1, 5);

async function sqlite() {
  async function restore(file) {
    const copy = await createDatabase();
    copyFileSync(file, copy.location);
    return copy;
  }
  return { database: await createDatabase(), env: {}, restore };
}

/** The embedded build has no pg_dump. */
async function postgres(context) {
  const bin = installedPostgres()?.bin;
  if (!bin) missingTool("Postgres is not installed. Install it, or set TEST_POSTGRES_PATH.", context);
  const server = await startOwnPostgres();
  let copies = 0;
  async function restore(file) {
    const name = `copy${++copies}`;
    await server.database().sql(`CREATE DATABASE ${name}`);
    const copy = server.database(name);
    await run(join(bin, "pg_restore"), ["--no-owner", "--exit-on-error", `--dbname=${copy.location}`, file]);
    return copy;
  }
  return { database: server.database(), env: { PATH: bin }, restore };
}

test("a backup taken under load restores whole", { timeout: TIMEOUT_MS }, async (context) => {
  const { database, env, restore } = await (onPostgres ? postgres(context) : sqlite());
  const { server, owner, live, revoked } = await startWithKeys({ database });
  const cli = commandIn(server.folder, { ...database.env, ...env });
  const ledger = new Ledger();
  const stop = keepCalling(Array(3).fill(() => ledger.live(owner)));
  await until(() => ledger.acknowledged.length > 20);

  const backups = [];
  for (let count = 0; count < BACKUPS; count++) {
    const [file, owed] = [join(server.folder, `backup${count}`), ledger.snapshot()];
    const { code, output } = await cli(["backup", file]);
    expect(code, output).toBe(0);
    const changesMeanwhile = ledger.acknowledged.length - owed.acknowledged.length;
    expect(changesMeanwhile).toBeGreaterThan(0);
    backups.push({ file, owed, changesMeanwhile });
  }
  await stop();
  expect(ledger.failures).toEqual([]);

  for (const { file, owed } of backups) {
    const copy = await restore(file);
    await expectWhole(copy, owed);
    const restored = await startProcess({ database: copy });
    await expectHonoured(restored, owed.keys.slice(-100));
    expect([await standing(restored, live.key), await standing(restored, revoked.key)]).toEqual([LIVE, DEAD]);
    // Only a trigger tells the server of a change by hand, so this shows that the triggers came back too.
    await copy.sql(`UPDATE "ApiKey" SET "revokedAt" = "createdAt" WHERE "id" = '${live.id}'`);
    expect(await standing(restored, live.key)).toBe(DEAD);
    await restored.stop();
  }
  report("Backups", { backups: BACKUPS, changesMeanwhile: backups.map((backup) => backup.changesMeanwhile) });
});
