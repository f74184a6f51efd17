import type { Pool, PoolClient, QueryConfig, QueryResult } from "pg";
import pg from "pg";
import { withDeadline } from "../../concurrency.js";
import { type Execute, MissingObject, type OpenTransaction, type RawRow, unavailable } from "../driver.js";
import { pastClosedConnections } from "./closed-connections.js";
import { breaksConnection, translate } from "./errors.js";
import { queryWithSettings } from "./local-settings.js";
import { queryText } from "./query-class.js";

const types = {
  getTypeParser: (oid: number) => (oid === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(oid)),
} as QueryConfig["types"];

/** A connection that has been taken from a pool. */
class Lease {
  /** Why the connection is of no more use. */
  private lost: unknown;

  constructor(
    private readonly pool: Pool,
    private readonly client: PoolClient,
    private readonly deadlineMs: number | undefined,
  ) {
    client.on("error", this.onError);
  }

  static async from(pool: Pool, deadlineMs: number | undefined): Promise<Lease> {
    try {
      return new Lease(pool, await pool.connect(), deadlineMs);
    } catch (error) {
      throw unavailable(error);
    }
  }

  async execute(text: string, parameters?: readonly unknown[], settingsSql?: string): ReturnType<Execute> {
    const config = { text, values: parameters as unknown[] | undefined, types };
    const { rows, rowCount } = await this.send<QueryResult<RawRow>>((client) =>
      settingsSql ? queryWithSettings(client, settingsSql, config) : client.query(config),
    );
    return { rows, changed: rowCount ?? 0 };
  }

  /** The server ends a slow statement itself. The deadline here is a little later, for a server that has gone silent. */
  async send<Result>(query: (client: PoolClient) => Promise<Result>): Promise<Result> {
    if (this.lost) throw unavailable(this.lost);
    try {
      const pending = query(this.client);
      return await (this.deadlineMs ? withDeadline(pending, this.deadlineMs, noAnswer) : pending);
    } catch (error) {
      if (breaksConnection(error)) this.lost = error;
      throw translate(error);
    }
  }

  discard(reason: unknown): void {
    this.lost ??= reason;
  }

  release(): void {
    if (!this.lost) this.client.off("error", this.onError);
    // Our polling never lets a connection time out, so on an app's own pool it would keep the process alive for good.
    const { options = {} as Pool["options"] } = this.pool;
    const { allowExitOnIdle } = options;
    options.allowExitOnIdle = true;
    try {
      this.client.release(this.lost !== undefined);
    } finally {
      options.allowExitOnIdle = allowExitOnIdle;
    }
  }

  private readonly onError = (error: Error): void => this.discard(error);
}

function noAnswer(): Error {
  return new Error("The server did not answer in time.");
}

/** Runs each statement as a transaction of its own. It is for reads, since one may be sent twice. */
export function executeOn(pool: Pool, deadlineMs: number, settingsSql?: string): Execute {
  return (text, parameters) =>
    pastClosedConnections(pool, async () => {
      const lease = await Lease.from(pool, deadlineMs);
      try {
        return await lease.execute(text, parameters, settingsSql);
      } finally {
        lease.release();
      }
    });
}

/** Runs a statement that has no parameters, and gives one text or null. */
export async function readText(pool: Pool, deadlineMs: number, text: string): Promise<string | null> {
  const lease = await Lease.from(pool, deadlineMs);
  try {
    return await lease.send((client) => queryText(client, text));
  } finally {
    lease.release();
  }
}

export async function beginOn(
  pool: Pool,
  beginSql: string,
  deadlineMs: number | undefined,
): Promise<Omit<OpenTransaction, "rerunGuard">> {
  const lease = await Lease.from(pool, deadlineMs);
  let failed = false;
  /** Ends the transaction, even if app code catches it. */
  let outage: unknown;
  const execute: Execute = async (text, parameters) => {
    if (outage) throw outage;
    try {
      const result = await lease.execute(text, parameters);
      failed = false;
      return result;
    } catch (error) {
      failed = true;
      if ((error as { code?: string }).code === "DATABASE_UNAVAILABLE" && !(error instanceof MissingObject))
        outage = error;
      throw error;
    }
  };
  const end = async (commit: boolean): Promise<void> => {
    try {
      // After a failed statement, Postgres would answer COMMIT by rolling back without a word.
      await lease.execute(commit && !failed ? "commit" : "rollback");
      if (commit && failed) {
        throw outage ?? new Error("A statement failed and its error was ignored, so the transaction was undone.");
      }
    } finally {
      lease.release();
    }
  };
  try {
    await execute(beginSql);
  } catch (error) {
    // A standby refuses a serializable transaction with a code that is not an outage's.
    if (!outage) lease.discard(error);
    await end(false).catch(() => undefined);
    throw outage ?? unavailable(error);
  }
  return { execute, end };
}
