import { sql } from "kysely";
import type { Database } from "../db/database.js";
import type { Transaction } from "../db/transaction.js";
import { newId } from "../ids.js";
import { CUSTOMER_PREFIX_LENGTH } from "./ids.js";
import { BEFORE_QUEUES, type DueFilter, dueJobs, JOBS_TABLE, lockOrSkip, QUEUE_PREFIX } from "./table.js";

const TABLE = JOBS_TABLE.name;
const MAX_QUEUED_AT_ONCE = 5000;

/** One process's hold on one job. A write through a claim that has since been lost changes nothing. */
export interface Claim {
  id: string;
  claimId: string;
  /** The customer's queue that it came from. */
  queue: string;
  /** JSON text. */
  payload: string;
  attempt: number;
}

export type Candidate = Omit<Claim, "claimId">;

/** A renewed lease or a next time; or else the end of the job. */
export type JobUpdate = { runAtMs: number; claimId?: null; attempts?: number } | "delete";

/** Puts jobs whose time has come, or whose lease has lapsed, in their queues. Resolves to whether more are left. */
export async function queueDueJobs(db: Database, tx: Transaction, due: DueFilter): Promise<boolean> {
  const length = sql.lit(CUSTOMER_PREFIX_LENGTH);
  const prefix = sql`case when substr(id, ${length}, 1) = '_' then substr(id, 1, ${length}) else '' end`;
  let isFull = false;
  for (const isOutside of [sql<boolean>`"claimId" is null`, sql<boolean>`"claimId" < ${BEFORE_QUEUES}`]) {
    const jobs = dueJobs(tx.sql, due).where(isOutside).orderBy("claimId").orderBy("runAtMs");
    const ids = lockOrSkip(db, jobs.limit(MAX_QUEUED_AT_ONCE));
    // As an array, or Postgres may scan the table to join the two.
    const isChosen = db.dialect === "postgres" ? sql<boolean>`id = any(array${ids})` : sql<boolean>`id in ${ids}`;
    const { numUpdatedRows } = await tx.sql
      .updateTable(TABLE)
      .set({ claimId: sql`${sql.lit(QUEUE_PREFIX)} || ${prefix}` })
      .where(isChosen)
      .executeTakeFirstOrThrow();
    isFull ||= numUpdatedRows >= MAX_QUEUED_AT_ONCE;
  }
  return isFull;
}

/** The queues that hold jobs, in order, from `after` on. It costs one index probe for each, however long it is. */
export async function listQueues(tx: Transaction, kind: string, after: string, limit: number): Promise<string[]> {
  const next = (previous: unknown): unknown =>
    sql`(select "claimId" from ${sql.id(TABLE)} where kind = ${kind} and "claimId" > ${previous} order by "claimId" limit 1)`;
  const { rows } = await sql<{ name: string }>`
    with recursive queues(name, position) as (
      select ${next(after)}, 1
      union all
      select ${next(sql.id("queues", "name"))}, position + 1 from queues where name is not null and position < ${limit}
    )
    select name from queues where name is not null order by position`.execute(tx.sql);
  return rows.map(({ name }) => name);
}

export async function lockOldest(
  db: Database,
  tx: Transaction,
  due: DueFilter,
  { queue, limit }: { queue: string; limit: number },
): Promise<Candidate[]> {
  const jobs = dueJobs(tx.sql, due).select(["payload", "attempts"]).where("claimId", "=", queue);
  const rows = await lockOrSkip(db, jobs.orderBy("runAtMs").orderBy("id").limit(limit)).execute();
  return rows.map((row) => ({
    id: String(row.id),
    queue,
    payload: String(row.payload),
    attempt: Number(row.attempts) + 1,
  }));
}

export async function claimLocked(tx: Transaction, jobs: Candidate[], leaseEndMs: number): Promise<Claim[]> {
  if (jobs.length === 0) return [];
  const claimId = newId();
  const ids = jobs.map(({ id }) => id);
  await tx.sql
    .updateTable(TABLE)
    .set({ claimId, runAtMs: leaseEndMs, attempts: sql`attempts + 1` })
    .where("id", "in", ids)
    .execute();
  return jobs.map((job) => ({ ...job, claimId }));
}

/** Waits for no row, since a mutation may hold one for long. Resolves to the claims that must be written later. */
export async function writeChanges(db: Database, tx: Transaction, changes: Map<Claim, JobUpdate>): Promise<Set<Claim>> {
  const blocked = new Set<Claim>();
  if (changes.size === 0) return blocked;
  const ids = [...changes.keys()].map(({ id }) => id);
  const jobs = tx.sql.selectFrom(TABLE).select(["id", "claimId"]).where("id", "in", ids);
  const locked = new Map((await lockOrSkip(db, jobs).execute()).map(({ id, claimId }) => [id, claimId]));
  const stored = locked.size === ids.length ? locked : new Set((await jobs.execute()).map(({ id }) => id));
  const ended: string[] = [];
  for (const [claim, change] of changes) {
    if (!locked.has(claim.id) && stored.has(claim.id)) blocked.add(claim);
    if (locked.get(claim.id) !== claim.claimId) continue;
    if (change === "delete") ended.push(claim.id);
    else await tx.sql.updateTable(TABLE).set(change).where("id", "=", claim.id).execute();
  }
  if (ended.length > 0) await tx.sql.deleteFrom(TABLE).where("id", "in", ended).execute();
  return blocked;
}
