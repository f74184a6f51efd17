import { type SelectQueryBuilder, sql } from "kysely";
import { chunks } from "../chunks.js";
import type { Database } from "../db/database.js";
import type { RawRow } from "../db/driver.js";
import type { Table } from "../db/layout.js";
import type { Sql } from "../db/sql.js";
import type { Transaction } from "../db/transaction.js";
import { newId } from "../ids.js";

/** A claim moves `runAtMs` to the end of its lease, so the job of a process that crashed simply falls due again. */
export const JOBS_TABLE: Table = {
  name: "pylon_jobs",
  columns: { kind: "text", payload: "text", runAtMs: "int", attempts: "int", claimId: "text" },
  indexes: [{ fields: ["kind", "runAtMs"] }],
};
const TABLE = JOBS_TABLE.name;
const MOST_ROWS_PER_INSERT = 500;

export interface NewJob {
  id: string;
  kind: string;
  payload: unknown;
  runAtMs: number;
}

/** One process's hold on one job. A write through a claim that has since been lost changes nothing. */
export interface Claim {
  id: string;
  claimId: string;
  /** JSON text. */
  payload: string;
  attempt: number;
}

export interface Due {
  kind: string;
  nowMs: number;
  /** Jobs that this process is running. A lease can lapse in an outage, and they must not start here again. */
  runningIds: string[];
}

function oldestDue(from: Sql, due: Due): SelectQueryBuilder<Record<string, RawRow>, string, object> {
  const query = from.selectFrom(TABLE).where("kind", "=", due.kind).where("runAtMs", "<=", due.nowMs);
  return (due.runningIds.length > 0 ? query.where("id", "not in", due.runningIds) : query).orderBy("runAtMs");
}

/** Leaves a job alone if its id is there already. */
export async function insertJobs(tx: Transaction, jobs: NewJob[]): Promise<void> {
  const rows = jobs.map((job) => ({ ...job, payload: JSON.stringify(job.payload ?? null), attempts: 0 }));
  for (const chunk of chunks(rows, MOST_ROWS_PER_INSERT)) {
    await tx.sql
      .insertInto(TABLE)
      .values(chunk)
      .onConflict((conflict) => conflict.column("id").doNothing())
      .execute();
  }
}

/** One read, with one index probe for each kind however long its backlog is. */
export async function findDueKinds(db: Database, kinds: Due[]): Promise<string[]> {
  if (kinds.length === 0) return [];
  const probes = kinds.map((due, position) => oldestDue(db.sql, due).select("kind").limit(1).as(`kind${position}`));
  const found = await db.sql.selectNoFrom(probes).executeTakeFirstOrThrow();
  return Object.values(found).filter((kind) => typeof kind === "string");
}

export function claimJobs(
  db: Database,
  due: Due,
  { limit, leaseMs }: { limit: number; leaseMs: number },
): Promise<Claim[]> {
  return db.transaction(async (tx) => {
    const oldest = oldestDue(tx.sql, due).select(["id", "payload", "attempts"]).orderBy("id").limit(limit);
    // On SQLite the transaction holds the only write lock.
    const rows = await (db.dialect === "postgres" ? oldest.forUpdate().skipLocked() : oldest).execute();
    if (rows.length === 0) return [];
    const claimId = newId();
    const ids = rows.map(({ id }) => id);
    await tx.sql
      .updateTable(TABLE)
      .set({ claimId, runAtMs: due.nowMs + leaseMs, attempts: sql`attempts + 1` })
      .where("id", "in", ids)
      .execute();
    return rows.map((row) => ({
      id: String(row.id),
      claimId,
      payload: String(row.payload),
      attempt: Number(row.attempts) + 1,
    }));
  }, "locking");
}

export async function updateClaimed(
  tx: Transaction,
  { id, claimId }: Claim,
  changes: { runAtMs: number; claimId?: null; attempts?: number },
): Promise<void> {
  await tx.sql.updateTable(TABLE).set(changes).where("id", "=", id).where("claimId", "=", claimId).execute();
}

/** Returns whether there was such a job. */
export async function deleteJob(
  tx: Transaction,
  match: { id: string; kind?: string; claimId?: string },
): Promise<boolean> {
  const { numDeletedRows } = await tx.sql
    .deleteFrom(TABLE)
    .where((row) => row.and(match))
    .executeTakeFirstOrThrow();
  return numDeletedRows > 0n;
}
