import type pg from "pg";
import { FairQueue } from "../../fair-queue.js";
import {
  type Changes,
  type Dialect,
  type Driver,
  EVERYTHING,
  type Execute,
  type Guard,
  type Isolation,
  MAX_CHANGES_READ,
  MissingObject,
  type OpenTransaction,
  type RawRow,
  UNREADABLE_LOG,
} from "../driver.js";
import { type Layout, type Lookup, literal, quote } from "../layout.js";
import { routineName } from "../structure/routine.js";
import type { Turn } from "../turn.js";
import { pastClosedConnections } from "./closed-connections.js";
import { beginOn, executeOn, readText } from "./connection.js";
import { postgresDialect } from "./dialect.js";
import { localSettingsSql } from "./local-settings.js";
import { PreCommitChecks } from "./pre-commit-checks.js";
import { labelSql, preemptBlockers } from "./preemption.js";
import { HOT_LOCK_TIMEOUT_MS, lookupQuery, Routines } from "./routines.js";

const STATEMENT_TIMEOUT_MS = 8000;
const BRIEF_LOCK_TIMEOUT_MS = 50;
const MIGRATION_LOCK_TIMEOUT_MS = 1000;
/** How long after the server's own limit we give up on hearing from it. */
const RESPONSE_GRACE_MS = 500;
export const HOT_DEADLINE_MS = HOT_LOCK_TIMEOUT_MS + RESPONSE_GRACE_MS;
export const DEADLINE_MS = STATEMENT_TIMEOUT_MS + RESPONSE_GRACE_MS;
const RETRY_FUNCTION_MS = 2000;
const USUAL_POOL_SIZE = 10;
/** The planner overrates a recursive subquery, and would spend a second compiling a read that takes a millisecond. */
const NO_JIT = { jit: "off" };
const NOTHING_SEEN = "null, null";

/** For key verification, short work and serializable transactions. Separate, so that none can starve another. */
export interface Pools {
  hot: pg.Pool;
  short: pg.Pool;
  long: pg.Pool;
}

export interface PostgresTarget {
  description: string;
  pools: Pools;
  schema: string;
  /** Begins with `schema`. */
  searchPath: string[];
  close(): Promise<void>;
}

function beginStatements({ schema }: PostgresTarget, searchPath: string): Record<Isolation, string> {
  const begin = (level: string, settings: Record<string, string>): string =>
    `begin isolation level ${level}; ${localSettingsSql({ search_path: searchPath, ...settings })}`;
  // A process that is cut off in silence would otherwise keep its row locks, and could hold up a revocation.
  const limits = (idle: string): Record<string, string> => ({
    ...NO_JIT,
    statement_timeout: String(STATEMENT_TIMEOUT_MS),
    idle_in_transaction_session_timeout: idle,
  });
  return {
    serializable: begin("serializable", limits("2min")),
    locking: begin("read committed", limits("20s")),
    bulk: begin("read committed", { ...limits("20s"), synchronous_commit: "off" }),
    brief: begin("read committed", { ...limits("20s"), lock_timeout: String(BRIEF_LOCK_TIMEOUT_MS) }),
    migration: `${begin("read committed", { ...limits("20s"), statement_timeout: "0", lock_timeout: String(MIGRATION_LOCK_TIMEOUT_MS) })};
      select pg_advisory_xact_lock(hashtext('pylon-api-keys'), hashtext(${literal(schema)}))`,
  };
}

/** Keeps no state on a connection, so it works behind a transaction-mode pooler, and on a pool that the app uses too. */
export class PostgresDriver implements Driver {
  readonly dialect: Dialect;
  readonly description: string;
  readonly read: Execute;
  readonly close: () => Promise<void>;
  /** For our stored functions, which set their own search path and timeouts. */
  private readonly call: Execute;
  private readonly readHot: Execute;
  private readonly routines: Routines;
  private readonly beginStatements: Record<Isolation, string>;
  /** For the connections of the long pool. */
  private readonly turns: FairQueue;
  /** For those of the short pool. */
  private readonly readTurns: FairQueue;
  private readonly preCommitChecks = new PreCommitChecks();
  private readonly changesFunction: string;
  /** The snapshot and the server of the last read, as SQL. */
  private seen = NOTHING_SEEN;

  constructor(
    private readonly target: PostgresTarget,
    layout: Layout,
  ) {
    const { pools, schema } = target;
    const searchPath = target.searchPath.map(quote).join(", ");
    const within = (path: string, limitMs: number, more = {}): string =>
      localSettingsSql({ search_path: path, statement_timeout: String(limitMs), ...more });
    this.dialect = postgresDialect(schema);
    this.description = target.description;
    this.close = target.close;
    this.read = executeOn(pools.short, DEADLINE_MS, within(searchPath, STATEMENT_TIMEOUT_MS, NO_JIT));
    // A key is never found in another schema, even if our table is gone.
    this.readHot = executeOn(pools.hot, HOT_DEADLINE_MS, within(quote(schema), HOT_LOCK_TIMEOUT_MS, NO_JIT));
    this.call = executeOn(pools.hot, HOT_DEADLINE_MS);
    this.turns = new FairQueue({ slots: pools.long.options?.max ?? USUAL_POOL_SIZE, longestWaitMs: DEADLINE_MS });
    this.readTurns = new FairQueue({
      slots: pools.short.options?.max ?? USUAL_POOL_SIZE,
      longestWaitMs: DEADLINE_MS,
      // One query may ask for thousands of rows at once, one by one.
      mostWaiting: Number.POSITIVE_INFINITY,
    });
    this.routines = new Routines(schema);
    this.beginStatements = beginStatements(target, searchPath);
    this.changesFunction = this.dialect.qualify(routineName(this.routines.changesSince(layout)));
  }

  readFor(customer: string): Execute {
    return (text, parameters) => this.readTurns.run(() => this.read(text, parameters), { customer, isAccepted: true });
  }

  async begin(isolation: Isolation, turn?: Turn, guard?: Guard): Promise<OpenTransaction> {
    const { long, short } = this.target.pools;
    const isLong = isolation === "serializable";
    const release = isLong ? await this.turns.acquire(turn) : () => undefined;
    try {
      // Before a connection is taken, since the guard needs one of its own.
      await guard?.();
      const deadlineMs = isolation === "migration" ? undefined : DEADLINE_MS;
      const pool = isLong ? long : short;
      const beginSql = this.beginStatements[isolation] + (isLong ? labelSql(turn) : "");
      const { execute, end } = await pastClosedConnections(pool, () => beginOn(pool, beginSql, deadlineMs));
      const stopPreempting = turn?.isUrgent ? preemptBlockers(this.read) : undefined;
      const beganAtMs = performance.now();
      return {
        execute,
        rerunGuard: async () => guard && this.preCommitChecks.run(guard, beganAtMs),
        end: (commit) => end(commit).finally(stopPreempting).finally(release),
      };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** After a crash, the server may give out transaction ids that we have seen already. */
  forgetSnapshot(): void {
    this.seen = NOTHING_SEEN;
  }

  /** A try that fails forgets the snapshot, so the next reports that everything may have changed. */
  readChanges(): Promise<Changes | undefined> {
    return pastClosedConnections(this.target.pools.hot, () => this.tryReadChanges());
  }

  private async tryReadChanges(): Promise<Changes | undefined> {
    try {
      // A statement without parameters is one message rather than five.
      const changes = await readText(
        this.target.pools.hot,
        HOT_DEADLINE_MS,
        `select ${this.changesFunction}(${this.seen})`,
      );
      if (changes === null) return undefined;
      const [started, snapshot = "", version, ...subjects] = JSON.parse(changes) as string[];
      this.seen = `${literal(snapshot)}, ${Number(started)}`;
      return { version, subjects: subjects.length < MAX_CHANGES_READ ? subjects : [EVERYTHING] };
    } catch (error) {
      this.forgetSnapshot();
      if (error instanceof MissingObject) return UNREADABLE_LOG;
      throw error;
    }
  }

  prepareLookup(lookup: Lookup): (values: string[]) => Promise<(RawRow | undefined)[]> {
    const byFunction = `select ${this.dialect.qualify(routineName(this.routines.lookup(lookup)))}($1) as hit`;
    const plain = lookupQuery(lookup, "$1::text[]");
    let retryFunctionAtMs = 0;
    // The function only saves planning, so a role that cannot make it still finds keys.
    const find = async (values: string[]): ReturnType<Execute> => {
      try {
        if (performance.now() >= retryFunctionAtMs) return await this.call(byFunction, [values]);
      } catch (error) {
        if (!(error instanceof MissingObject)) throw error;
        retryFunctionAtMs = performance.now() + RETRY_FUNCTION_MS;
      }
      return this.readHot(plain, [values]);
    };
    return async (values) =>
      (await find(values)).rows.map(({ hit }) => (hit === null ? undefined : (JSON.parse(String(hit)) as RawRow)));
  }
}
