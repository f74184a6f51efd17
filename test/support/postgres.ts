import pg from "pg";
import { onTestFinished } from "vitest";
import { leaseSchema } from "./schemas.js";

/** Counts come back as numbers, as they do from SQLite. */
const types = {
  getTypeParser: (oid, format) => (oid === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(oid, format)),
};

const DEADLOCK = "40P01";

/** One for each worker, because connecting costs more than most statements. */
let pool;

function numberParameters(text) {
  let count = 0;
  return text.replace(/'[^']*'|\?/g, (found) => (found === "?" ? `$${++count}` : found));
}

/** A schema, which is all that the test's connections have on their search path: other data is out of reach. */
export async function createPostgres(serverUrl, layout) {
  pool ??= new pg.Pool({ connectionString: serverUrl, types, allowExitOnIdle: true });
  const { name: schema, location, markMigrated, release } = await leaseSchema(pool, serverUrl, layout);
  onTestFinished(release);

  const run = async (client, text, params = []) =>
    (await client.query(params.length > 0 ? numberParameters(text) : text, params)).rows;

  async function sql(text, params) {
    const client = await pool.connect();
    try {
      await client.query(`SET search_path = ${schema}`);
      return await run(client, text, params);
    } finally {
      client.release();
    }
  }

  /** A deadlock with the product's own work is tried again, as a migration tool's user would. */
  async function script(statements, attempts = 5) {
    try {
      await sql(statements.join(";\n"));
    } catch (error) {
      if (error.code !== DEADLOCK || attempts === 1) throw error;
      await script(statements, attempts - 1);
    }
  }

  /** Like `sql`, but on one connection that stays open, so that a test can hold a transaction. */
  async function connect() {
    const client = new pg.Client({ connectionString: location, types });
    await client.connect();
    onTestFinished(() => client.end());
    return (text, params) => run(client, text, params);
  }

  return {
    location,
    env: { DATABASE_URL: location },
    sql,
    script,
    connect,
    schema,
    markMigrated,
    listTables: "SELECT tablename AS name FROM pg_tables WHERE schemaname = current_schema()",
    listColumns: `SELECT attname AS name FROM pg_attribute
      WHERE attrelid = to_regclass(quote_ident(?)) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
  };
}
