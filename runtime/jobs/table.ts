import { type SelectQueryBuilder, sql } from "kysely";
import { chunks } from "../chunks.js";
import type { Database } from "../db/database.js";
import { META_TABLE, type RawRow } from "../db/driver.js";
import type { Table } from "../db/layout.js";
import type { Sql } from "../db/sql.js";
import type { Transaction } from "../db/transaction.js";
import { customerPrefixOf } from "./ids.js";

/**
 * `claimId` is null while a job waits for its time. Once it is due, it names the queue of the job's customer, so that
 * an index finds each customer's next job. While it runs, it is the id of the claim, and `runAtMs` is the end of the
 * lease, so the job of a process that crashed simply falls due again.
 */
export const JOBS_TABLE: Table = {
  name: "pylon_jobs",
  columns: { kind: "text", payload: "text", runAtMs: "int", attempts: "int", claimId: "text" },
  indexes: [{ fields: ["kind", "runAtMs"] }, { fields: ["kind", "claimId", "runAtMs", "id"] }],
};
const TABLE = JOBS_TABLE.name;
const MAX_ROWS_PER_INSERT = 500;
/** The ids of claims are hexadecimal, so they sort before this, and the names of queues sort after it. */
export const BEFORE_QUEUES = "queue";
/** Followed by the customer's prefix. */
export const QUEUE_PREFIX = `${BEFORE_QUEUES}:`;

export type JobQuery = SelectQueryBuilder<Record<string, RawRow>, string, RawRow>;

export interface NewJob {
  id: string;
  kind: string;
  payload: unknown;
  runAtMs: number;
}

export interface DueFilter {
  kind: string;
  nowMs: number;
  /** Jobs that this process holds. A lease can lapse in an outage, and they must not start here again. */
  heldIds: string[];
}

export function dueJobs(from: Sql, { kind, nowMs, heldIds }: DueFilter): JobQuery {
  const query = from.selectFrom(TABLE).select("id").where("kind", "=", kind).where("runAtMs", "<=", nowMs);
  return heldIds.length > 0 ? query.where("id", "not in", heldIds) : query;
}

/** Locks the rows, and leaves out those that a slow transaction holds. On SQLite a transaction holds the only lock. */
export function lockOrSkip(db: Database, query: JobQuery): JobQuery {
  return db.dialect === "postgres" ? query.forUpdate().skipLocked() : query;
}

/** The ids of a customer's jobs are `prefix` and then hexadecimal digits, which sort before "g". */
export function jobsOfCustomer(from: Sql, prefix: string): JobQuery {
  return from.selectFrom(TABLE).select("id").where("id", ">", prefix).where("id", "<", `${prefix}g`);
}

/** Leaves a job alone if its id is there already. */
export async function insertJobs(tx: Transaction, jobs: NewJob[], nowMs: number): Promise<void> {
  const rows = jobs.map((job) => ({
    ...job,
    payload: JSON.stringify(job.payload ?? null),
    attempts: 0,
    claimId: job.runAtMs <= nowMs ? QUEUE_PREFIX + customerPrefixOf(job.id) : null,
  }));
  for (const chunk of chunks(rows, MAX_ROWS_PER_INSERT)) {
    await tx.sql
      .insertInto(TABLE)
      .values(chunk)
      .onConflict((conflict) => conflict.column("id").doNothing())
      .execute();
  }
}

/** One read, with one index probe for each kind however long its backlog is. */
export async function findDueKinds(from: Sql, kinds: DueFilter[]): Promise<string[]> {
  if (kinds.length === 0) return [];
  const probes = kinds.map((due, position) =>
    dueJobs(from, due).clearSelect().select("kind").orderBy("runAtMs").limit(1).as(`kind${position}`),
  );
  const found = await from.selectNoFrom(probes).executeTakeFirstOrThrow();
  return Object.values(found).filter((kind) => typeof kind === "string");
}

/** Returns whether there was such a job. */
export async function deleteJob(tx: Transaction, match: { id: string; kind?: string }): Promise<boolean> {
  const { numDeletedRows } = await tx.sql
    .deleteFrom(TABLE)
    .where((row) => row.and(match))
    .executeTakeFirstOrThrow();
  return numDeletedRows > 0n;
}

/** Removes a customer's oldest jobs, due or not, and returns their payloads. */
export async function takeJobs(db: Database, tx: Transaction, prefix: string, limit: number): Promise<unknown[]> {
  const rows = await lockOrSkip(
    db,
    jobsOfCustomer(tx.sql, prefix).select("payload").orderBy("id").limit(limit),
  ).execute();
  const ids = rows.map(({ id }) => id);
  if (ids.length > 0) await tx.sql.deleteFrom(TABLE).where("id", "in", ids).execute();
  return rows.map(({ payload }) => JSON.parse(String(payload)));
}

function pauseFact(kind: string): string {
  return `jobs_paused_until:${kind}`;
}

export async function readPauseEndMs(from: Sql, kind: string): Promise<number> {
  const fact = await from.selectFrom(META_TABLE).select("value").where("id", "=", pauseFact(kind)).executeTakeFirst();
  return Number(fact?.value ?? 0);
}

/** Never shortens a pause. */
export async function storePause(tx: Transaction, kind: string, endMs: number): Promise<void> {
  const value = String(endMs);
  const isLonger = sql<boolean>`cast(${sql.id(META_TABLE, "value")} as bigint) < ${endMs}`;
  await tx.sql
    .insertInto(META_TABLE)
    .values({ id: pauseFact(kind), value })
    .onConflict((conflict) => conflict.column("id").doUpdateSet({ value }).where(isLonger))
    .execute();
}
