import pg from "pg";
import { PylonError } from "../../errors.js";
import { redact } from "../../redact.js";
import {
  type Dialect,
  type Driver,
  EVERYTHING,
  type Execute,
  type Isolation,
  MOST_CHANGES_READ,
  type OpenTransaction,
  type RawRow,
} from "../driver.js";
import { type Lookup, quote } from "../layout.js";
import { routineName } from "../routines.js";
import { beginOn, executeOn } from "./connection.js";
import { changesSince, lookupRoutine, postgresDialect } from "./dialect.js";

const HOT_TIMEOUT_MS = 2500;
const TIMEOUT_MS = 8000;
const OLDEST_SERVER = 13_00_00;

// A process that is cut off in silence would otherwise keep its row locks, and could hold up a revocation.
const END_IF_IDLE = "set local idle_in_transaction_session_timeout";
const BEGIN: Record<Isolation, string[]> = {
  serializable: [`begin isolation level serializable; ${END_IF_IDLE} = '2min'`],
  locking: [`begin isolation level read committed; ${END_IF_IDLE} = '20s'`],
  migration: [
    "begin isolation level read committed",
    "select pg_advisory_xact_lock(hashtext('pylon-api-keys'), hashtext(current_schema()))",
  ],
};

/** Apart, so that slow mutations cannot starve ordinary reads, and neither can starve verification. */
interface Pools {
  hot: pg.Pool;
  short: pg.Pool;
  long: pg.Pool;
}

const NO_CHANGES: readonly string[] = [];
const READ_CHANGES = `select ${quote(routineName(changesSince))}`;

/** Keeps no state on a connection, so it works behind a transaction-mode pooler. */
class PostgresDriver implements Driver {
  readonly dialect: Dialect = postgresDialect;
  readonly read: Execute;
  private readonly readHot: Execute;
  /** The snapshot of the last read, as an SQL literal. */
  private seen = "null";

  constructor(
    readonly description: string,
    private readonly pools: Pools,
    readonly close: () => Promise<void>,
  ) {
    this.read = executeOn(pools.short, TIMEOUT_MS);
    this.readHot = executeOn(pools.hot, HOT_TIMEOUT_MS);
  }

  begin(isolation: Isolation): Promise<OpenTransaction> {
    const pool = isolation === "serializable" ? this.pools.long : this.pools.short;
    return beginOn(pool, BEGIN[isolation], isolation === "migration" ? undefined : TIMEOUT_MS);
  }

  async readChanges(): Promise<readonly string[]> {
    // A statement without parameters is one message rather than five.
    const { rows } = await this.readHot(`${READ_CHANGES}(${this.seen}) as changes`);
    if (rows[0]?.changes === null) return NO_CHANGES;
    const [snapshot = "", ...subjects] = JSON.parse(String(rows[0]?.changes)) as string[];
    this.seen = pg.escapeLiteral(snapshot);
    return subjects.length < MOST_CHANGES_READ ? subjects : [EVERYTHING];
  }

  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]> {
    const statement = `select ${quote(routineName(lookupRoutine(lookup)))}($1) as hit`;
    return async (values) => {
      const { rows } = await this.readHot(statement, [values]);
      return rows.map(({ hit }) => (hit === null ? undefined : (JSON.parse(String(hit)) as RawRow)));
    };
  }
}

function createPool(connectionString: string, max: number, connectionTimeoutMillis: number): pg.Pool {
  const pool = new pg.Pool({ connectionString, max, connectionTimeoutMillis, keepAlive: true, allowExitOnIdle: true });
  // An idle connection that breaks is dropped from the pool. Without a listener it would end the process.
  return pool.on("error", () => undefined);
}

function withOwnPools(url: string): PostgresDriver {
  const { host = "", pathname = "" } = URL.canParse(url) ? new URL(url) : {};
  const pools = {
    hot: createPool(url, 2, HOT_TIMEOUT_MS),
    short: createPool(url, 5, TIMEOUT_MS),
    long: createPool(url, 8, TIMEOUT_MS),
  };
  return new PostgresDriver(`Postgres, ${host}${pathname}`, pools, async () => {
    await Promise.all(Object.values(pools).map((pool) => pool.end()));
  });
}

/** An app's own pool serves all three kinds of work, and is left open. */
export async function openPostgres(source: string | pg.Pool): Promise<Driver> {
  const driver =
    typeof source === "string"
      ? withOwnPools(source)
      : new PostgresDriver("Postgres", { hot: source, short: source, long: source }, async () => undefined);
  try {
    const { rows } = await driver.read("select current_setting('server_version_num') as version");
    if (Number(rows[0]?.version) < OLDEST_SERVER) throw new Error("it is older than Postgres 13");
    return driver;
  } catch (error) {
    await driver.close();
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new PylonError(
      "DATABASE_UNAVAILABLE",
      `Cannot use ${driver.description}: ${redact(message || String(code))}.`,
      {
        hint: "Check DATABASE_URL, and that the server is running.",
      },
    );
  }
}
