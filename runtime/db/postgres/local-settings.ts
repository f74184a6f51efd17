import type { PoolClient, QueryConfig, QueryResult } from "pg";
import { literal } from "../layout.js";
import { STANDBY } from "./errors.js";
import { queryClassOf } from "./query-class.js";

/** A statement that applies settings until its transaction ends, and gives first whether the server is a standby. */
export function localSettingsSql(settings: Record<string, string>): string {
  const applied = Object.entries(settings).map(([name, value]) => `set_config('${name}', ${literal(value)}, true)`);
  return `select pg_is_in_recovery() as "isStandby", ${applied.join(", ")}`;
}

export function refuseStandby(isStandby: unknown): void {
  if (isStandby) throw new Error(STANDBY.message);
}

/** For a client that is not pg's JavaScript one. It takes three more round trips. */
async function queryInTransaction(client: PoolClient, settingsSql: string, config: QueryConfig): Promise<QueryResult> {
  await client.query("begin");
  try {
    refuseStandby((await client.query(settingsSql)).rows[0].isStandby);
    return await client.query(config);
  } finally {
    await client.query("commit");
  }
}

/**
 * Runs `settingsSql` and a query in one round trip. Postgres takes all that comes before a Sync message as one
 * transaction, so the settings hold for the query, and nothing stays on the connection for a pooler or the app to meet.
 */
export function queryWithSettings(client: PoolClient, settingsSql: string, config: QueryConfig): Promise<QueryResult> {
  const Base = queryClassOf(client);
  if (!Base) return queryInTransaction(client, settingsSql, config);
  let isStandby = false;
  return new Promise<QueryResult>((resolve, reject) => {
    const query = new Base({ ...config }, (error, result) => (error ? reject(error) : resolve(result)));
    const { prepare, handleDataRow, handleCommandComplete } = query;
    query.requiresPreparation = () => true;
    query.prepare = (connection) => {
      connection.parse({ name: "", text: settingsSql, types: [] }, true);
      connection.bind({}, true);
      connection.execute({}, true);
      prepare.call(query, connection);
    };
    // The first row and the first completion are those of `settingsSql`.
    query.handleDataRow = ({ fields }) => {
      isStandby = String(fields[0]) === "t";
    };
    query.handleCommandComplete = () => void Object.assign(query, { handleDataRow, handleCommandComplete });
    client.query(query);
  }).then((result) => {
    refuseStandby(isStandby);
    return result;
  });
}
