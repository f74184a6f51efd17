import { expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { startOwnPostgres } from "../../support/own-postgres.js";
import { expectHonoured, expectWhole, Ledger } from "./ledger.js";
import { AWAY, DEAD, keepCalling, LIVE, report, startWithKeys, TIMEOUT_MS, times, until } from "./support.js";

const ROUNDS = times(1, 10);
const CUT = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
  WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`;

// SQLite has no server to lose.
test.runIf(onPostgres)(
  "through restarts, crashes and cut connections, each answer is right or 503, and service resumes",
  { timeout: TIMEOUT_MS },
  async () => {
    const postgres = await startOwnPostgres();
    const database = postgres.database();
    const { server, owner, live, revoked } = await startWithKeys({ database });
    const ledger = new Ledger();
    const [ofLive, ofRevoked] = [[], []];
    const stop = keepCalling([
      ...Array(3).fill(() => ledger.live(owner)),
      async () => ofLive.push(await standing(server, live.key)),
      async () => ofRevoked.push(await standing(server, revoked.key)),
      async () => {
        const latest = ledger.keys.findLast(({ allowed }) => !allowed.includes(LIVE));
        if (latest) ofRevoked.push(await standing(server, latest.key));
      },
    ]);

    async function serving() {
      const [reads, writes] = [ofLive.length, ledger.acknowledged.length];
      await until(() => ofLive.includes(LIVE, reads) && ledger.acknowledged.length > writes + 10);
    }

    await serving();
    let connectionsCut = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const mode of ["fast", "immediate"]) {
        await postgres.stop(mode);
        expect(await standing(server, live.key)).toBe(AWAY);
        await postgres.start();
        await serving();
        connectionsCut += (await database.sql(CUT)).length;
        await serving();
      }
    }
    await stop();

    expect(new Set(ofLive)).toEqual(new Set([LIVE, AWAY]));
    expect(new Set(ofRevoked)).toEqual(new Set([DEAD, AWAY]));
    expect(new Set(ledger.failures)).toEqual(new Set([AWAY]));
    expect(connectionsCut).toBeGreaterThan(0);
    await expectWhole(database, ledger);
    await expectHonoured(server, ledger.keys);
    const answers = [...ofLive, ...ofRevoked, ...ledger.failures];
    report("Postgres", {
      restarts: ROUNDS,
      crashes: ROUNDS,
      cuts: 2 * ROUNDS,
      connectionsCut,
      requests: answers.length + ledger.acknowledged.length,
      unavailable: answers.filter((answer) => answer === AWAY).length,
      acknowledged: ledger.acknowledged.length,
    });
  },
);
