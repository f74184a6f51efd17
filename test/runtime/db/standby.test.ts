import { expect, onTestFinished, test } from "vitest";
import { startCluster } from "../../../bench/support/postgres-cluster.js";
import { outcome, startTeam } from "../../support/app.js";
import { commandIn } from "../../support/cli.js";
import { onPostgres } from "../../support/database.js";
import { standing } from "../../support/fleet.js";
import { createFolder } from "../../support/folder.js";
import { openKeys } from "../../support/library.js";
import { databaseAt } from "../../support/own-postgres.js";
import { startProxy } from "../../support/proxy.js";

const AWAY = "503 DATABASE_UNAVAILABLE";
const PATIENCE = { timeout: 20_000 };

test.runIf(onPostgres)(
  "a streaming standby is refused at the start and after a failover, until it is promoted",
  async () => {
    const cluster = await startCluster(["fsync=off"]);
    onTestFinished(cluster.remove);
    const replica = await cluster.startStandby();
    onTestFinished(replica.remove);
    const [primary, standby] = [databaseAt(cluster.url()), databaseAt(replica.url())];
    const countKeys = async () => (await standby.sql('SELECT id FROM "ApiKey"').catch(() => [])).length;

    const proxy = await startProxy(primary);
    const { api, owner } = await startTeam({ database: proxy.database });
    const [cached, cold] = [await api.mintKey(owner), await api.mintKey(owner)];
    await expect.poll(countKeys, PATIENCE).toBe(2);
    expect(await primary.sql("SELECT state FROM pg_stat_replication")).toEqual([{ state: "streaming" }]);

    await expect(openKeys({ database: standby.location })).rejects.toMatchObject({
      code: "DATABASE_UNAVAILABLE",
      message: expect.stringContaining("standby"),
      hint: expect.stringContaining("primary"),
    });
    const { code, stdout } = await commandIn(createFolder(), standby.env)(["doctor", "--library"]);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^fault .*standby.*\n.*primary/m)]);

    await standby.sql("SELECT pg_wal_replay_pause()");
    expect(await standing(api, cached.key)).toBe("owner");
    await api.app.keys.revoke(cached.id);
    proxy.redirect(standby);
    // The first round meets the cut connections, and the others the standby.
    for (let round = 0; round < 3; round++) {
      for (const token of [cached.key, cold.key, owner.token]) expect(await standing(api, token)).toBe(AWAY);
      expect(await outcome(api.get("/ready"))).toBe(AWAY);
      await expect(api.app.keys.revoke(cold.id)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
    }
    expect(api.logs.join()).toContain("it is a standby");

    await standby.sql("SELECT pg_wal_replay_resume()");
    await expect
      .poll(async () => (await standby.sql('SELECT id FROM "ApiKey" WHERE "revokedAt" IS NULL')).length, PATIENCE)
      .toBe(1);
    await standby.sql("SELECT pg_promote()");
    expect([await standing(api, cached.key), await standing(api, cold.key)]).toEqual(["401 INVALID_API_KEY", "owner"]);
  },
);
