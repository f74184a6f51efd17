import pg from "pg";
import { PylonError } from "../../errors.js";
import { redact } from "../../redact.js";
import { invalidSetting } from "../../setting-values.js";
import { checkSchemaName, type OpenedDriver } from "../address.js";
import { type Execute, META_TABLE, MissingObject } from "../driver.js";
import { type Layout, quote } from "../layout.js";
import { RECORDS_TABLES_FACT } from "../structure/ownership.js";
import { executeOn } from "./connection.js";
import { DEADLINE_MS, HOT_DEADLINE_MS, type Pools, PostgresDriver, type PostgresTarget } from "./driver.js";
import { refuseStandby } from "./local-settings.js";
import { connectionConfig, parametersOf } from "./url.js";

const OLDEST_SERVER = 13_00_00;
const POOL_SIZES = { hot: 2, short: 5, long: 8 };

const SERVER_INFO = `
  select current_setting('server_version_num') as version, pg_is_in_recovery() as "isStandby",
    current_schemas(false)::text[] as path,
    array(select n.nspname::text from pg_class t join pg_namespace n on n.oid = t.relnamespace
          where t.relname = '${META_TABLE}') as homes`;

interface Server {
  /** The schemas of the connection's own search path that exist. */
  path: string[];
  /** The schemas that hold tables of ours. */
  homes: string[];
}

type SchemaChoice = Pick<PostgresTarget, "schema" | "searchPath"> & { notices: string[] };

function ownPools(url: string): Pools {
  const common = { ...connectionConfig(url), keepAlive: true, allowExitOnIdle: true };
  const create = (config: pg.PoolConfig): pg.Pool =>
    // An idle connection that breaks is dropped from the pool. Without a listener it would end the process.
    new pg.Pool({ ...common, ...config }).on("error", () => undefined);
  return {
    // One stays open, so that a crash of the server is seen even between requests.
    hot: create({ max: POOL_SIZES.hot, min: 1, connectionTimeoutMillis: HOT_DEADLINE_MS }),
    short: create({ max: POOL_SIZES.short, connectionTimeoutMillis: DEADLINE_MS }),
    long: create({ max: POOL_SIZES.long, connectionTimeoutMillis: DEADLINE_MS }),
  };
}

async function checkServer(read: Execute, description: string): Promise<Server> {
  let hint = "Check DATABASE_URL, and that the server is running.";
  try {
    const [{ version, isStandby, ...server } = {}] = (await read(SERVER_INFO)).rows;
    if (Number(version) < OLDEST_SERVER) throw new Error("it is older than Postgres 13");
    hint = "Point the URL at the primary.";
    refuseStandby(isStandby);
    return server as unknown as Server;
  } catch (error) {
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    if (/certificate|SSL|no such file/.test(message))
      hint = "Check sslmode and sslrootcert in the URL: see docs/guides/databases.md.";
    throw new PylonError("DATABASE_UNAVAILABLE", `Cannot use ${description}: ${redact(message || String(code))}.`, {
      hint,
    });
  }
}

/** Release 0.1.0 ignored `?schema=`, so what it stored under such a URL is in the connection's own schema. */
async function predatesSchemaParameter(read: Execute, schema: string): Promise<boolean> {
  const query = `select from ${quote(schema)}.${META_TABLE} where id = '${RECORDS_TABLES_FACT}'`;
  try {
    return (await read(query)).rows.length === 0;
  } catch (error) {
    // Tables that this role cannot read were never its own.
    if (error instanceof MissingObject) return false;
    throw error;
  }
}

async function chooseSchema(
  read: Execute,
  { path, homes }: Server,
  option?: string,
  parameter?: string,
): Promise<SchemaChoice> {
  const [usual] = path;
  const schema = option ?? parameter;
  if (schema === undefined) {
    if (usual !== undefined) return { schema: usual, searchPath: path, notices: [] };
    throw invalidSetting(
      "This role's search_path names no schema that it can use.",
      'Name one with the "schema" option, or grant the role USAGE on its own.',
    );
  }
  if (schema === usual) return { schema, searchPath: path, notices: [] };
  // No other schema is on the path, or a table of the app's could answer to the name of one that we have lost.
  const apart = { schema, searchPath: [schema], notices: [] };
  if (usual === undefined || !homes.includes(usual)) return apart;
  const move = "docs/guides/databases.md says how to move them.";
  if (option === undefined && (await predatesSchemaParameter(read, usual))) {
    const notice = `The URL names the schema ${schema}, but our tables are in ${usual}, so those are used. ${move}`;
    return { schema: usual, searchPath: path, notices: [notice] };
  }
  if (homes.includes(schema)) return apart;
  const notice = `The schema ${usual} has tables of ours too, whose keys are not seen from ${schema}. ${move}`;
  return { ...apart, notices: [notice] };
}

/** An app's own pool stands in for all three of ours, and is left open. */
export async function openPostgres(source: string | pg.Pool, layout: Layout, schema?: string): Promise<OpenedDriver> {
  const isUrl = typeof source === "string";
  const url = (isUrl ? source : source.options?.connectionString) ?? "";
  const parameter = checkSchemaName(parametersOf(url).get("schema") || undefined);
  const { host = "", pathname = "" } = isUrl && URL.canParse(url) ? new URL(url) : {};
  const server = isUrl ? `Postgres, ${host}${pathname}` : "Postgres";
  const pools = isUrl ? ownPools(url) : { hot: source, short: source, long: source };
  const close = async (): Promise<void> => {
    if (isUrl) await Promise.all(Object.values(pools).map((pool) => pool.end()));
  };
  try {
    const read = executeOn(pools.short, DEADLINE_MS);
    const { notices, ...placement } = await chooseSchema(read, await checkServer(read, server), schema, parameter);
    const description = (schema ?? parameter) ? `${server}, schema ${placement.schema}` : server;
    const driver = new PostgresDriver({ description, pools, close, ...placement }, layout);
    if (isUrl) pools.hot.on("error", () => driver.forgetSnapshot());
    return { driver, notices };
  } catch (error) {
    await close();
    throw error;
  }
}
