import pg from "pg";
import { onTestFinished } from "vitest";
import { startCluster } from "../../bench/support/postgres-cluster.js";

/** For `startApp` and `startProcess`. `sql` runs on a new connection each time. */
export function databaseAt(location) {
  async function sql(text) {
    const client = new pg.Client(location);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }
  return { location, env: { DATABASE_URL: location }, sql };
}

/** A server that this test alone uses, and so may stop. */
export async function startOwnPostgres() {
  const { url, start, stop, remove } = await startCluster(["fsync=off"]);
  onTestFinished(remove);
  return { database: (name) => databaseAt(url(name)), start, stop };
}
