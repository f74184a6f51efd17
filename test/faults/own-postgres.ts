import pg from "pg";
import { onTestFinished } from "vitest";
import { startCluster } from "../../bench/support/postgres-cluster.js";

/** A server that this test alone uses, and so may stop. `database(name)` is for `startProcess`. */
export async function startOwnPostgres() {
  const { url, start, stop, remove } = await startCluster(["fsync=off"]);
  onTestFinished(remove);

  function database(name) {
    const location = url(name);
    async function sql(text) {
      const client = new pg.Client(location);
      await client.connect();
      return (await client.query(text).finally(() => client.end())).rows;
    }
    return { location, env: { DATABASE_URL: location }, sql };
  }

  return { database, start, stop };
}
