import type { Connection, PoolClient, QueryConfig, QueryResult } from "pg";

/** The members of pg's `Query` that its client calls. */
interface Query {
  submit(connection: Connection): void;
  requiresPreparation(): boolean;
  prepare(connection: Connection): void;
  handleRowDescription(message: unknown): void;
  handleDataRow(message: { fields: unknown[] }): void;
  handleCommandComplete(message: unknown, connection: Connection): void;
}

type Callback = (error: Error | null, result: QueryResult) => void;
type QueryClass = new (config: QueryConfig | string, callback: Callback) => Query;

/** The client's own, since an app's pool may come from another version of pg. Nothing if it is not pg's JavaScript client. */
export function queryClassOf(client: PoolClient): QueryClass | undefined {
  const found = (client.constructor as { Query?: QueryClass }).Query;
  return typeof found?.prototype.prepare === "function" ? found : undefined;
}

function ignore(): void {}

/** Runs a statement that gives one text or null. It builds no row, which would take a tenth of a round trip on loopback. */
export function queryText(client: PoolClient, text: string): Promise<string | null> {
  const Query = queryClassOf(client);
  if (!Query) return client.query({ text, rowMode: "array" }).then(({ rows }) => rows[0]?.[0]);
  return new Promise((resolve, reject) => {
    let value: unknown;
    const query = new Query(text, (error) => (error ? reject(error) : resolve(value === null ? null : String(value))));
    query.handleRowDescription = ignore;
    query.handleCommandComplete = ignore;
    query.handleDataRow = ({ fields }) => {
      value = fields[0];
    };
    client.query(query);
  });
}
