import { sql } from "kysely";
import type { Database } from "../db/database.js";
import type { Transaction } from "../db/transaction.js";
import { type Clock, HOUR_MS, MINUTE_MS, SECOND_MS } from "../time.js";
import type { Jobs } from "./jobs.js";
import { deleteJob, insertJobs, JOBS_TABLE } from "./table.js";

/** A journal that has not been written to for this long is taken over. That is safe even if its owner lives. */
const ABANDONED_AFTER_MS = 10 * SECOND_MS;
const NEVER = Number.MAX_SAFE_INTEGER;
/** For over a year, because a job that is given up takes the journal with it. */
const RETRY_DELAYS_MS = [10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, ...Array<number>(10_000).fill(HOUR_MS)];
const PARTS_PER_DELETE = 20;

interface Parts {
  db: Database;
  jobs: Jobs;
  now: Clock;
  kind: string;
}

/**
 * Keeps a process's work in progress safe from a crash. It is a job that each write puts off, so it runs only once its
 * owner has stopped. Its parts are rows beside it that never fall due. The job's payload is a version, which each write
 * must match, so a journal has one owner at a time.
 */
export class Journal<Part> {
  constructor(
    private readonly parts: Parts,
    /** Nothing until the first write. */
    private id?: string,
    private version: number = 0,
  ) {}

  /** Gives the function to call once `tx` has committed. Nothing, having written nothing, if the journal has been taken over. */
  async append(tx: Transaction, part: Part): Promise<(() => void) | undefined> {
    const { jobs, now, kind } = this.parts;
    const version = this.version + 1;
    const runAtMs = Math.ceil(now() + ABANDONED_AFTER_MS);
    const id = this.id ?? ((await jobs.enqueue(tx, kind, [version], { runAtMs }))[0] as string);
    if (this.id !== undefined && !(await this.advance(tx, id, { payload: String(version), runAtMs }))) return undefined;
    await insertJobs(tx, [{ id: partId(id, version), kind: `${kind}.part`, payload: part, runAtMs: NEVER }], now());
    return () => {
      [this.id, this.version] = [id, version];
    };
  }

  /** Whether whoever has it now has yet to finish it. */
  async exists(): Promise<boolean> {
    const job = this.parts.db.sql.selectFrom(JOBS_TABLE.name).select("id");
    return (await job.where("id", "=", this.id ?? "").executeTakeFirst()) !== undefined;
  }

  /** Oldest first. */
  async *read(): AsyncGenerator<Part> {
    for (let version = 1; this.id !== undefined && version <= this.version; version++) {
      const query = this.parts.db.sql.selectFrom(JOBS_TABLE.name).select("payload");
      const row = await query.where("id", "=", partId(this.id, version)).executeTakeFirst();
      if (row) yield JSON.parse(String(row.payload));
    }
  }

  /** For when its work is done. The oldest parts go first, so whoever takes over midway still reads the last word. */
  async remove(): Promise<void> {
    const { id, version } = this;
    for (let first = 1; id !== undefined && first <= version; first += PARTS_PER_DELETE) {
      const ids = Array.from({ length: PARTS_PER_DELETE }, (_, offset) => partId(id, first + offset));
      const isLast = first + PARTS_PER_DELETE > version;
      const isOurs = await this.parts.db.transaction(
        async (tx) => {
          if (!(await this.advance(tx, id, { payload: String(version) }))) return false;
          await tx.sql.deleteFrom(JOBS_TABLE.name).where("id", "in", ids).execute();
          if (isLast) await deleteJob(tx, { id });
          return true;
        },
        // The last commit is durable, which makes all before it so.
        isLast ? "locking" : "bulk",
      );
      if (!isOurs) return;
    }
  }

  private async advance(tx: Transaction, id: string, columns: { payload: string; runAtMs?: number }): Promise<boolean> {
    const { numUpdatedRows } = await tx.sql
      .updateTable(JOBS_TABLE.name)
      .set(columns)
      .where("id", "=", id)
      .where("payload", "=", String(this.version))
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0n;
  }
}

function partId(journalId: string, version: number): string {
  return `${journalId}.${version}`;
}

/** Gives the function that begins a journal. `finish` gets those of this kind that were abandoned, on any process. */
export function journalsOf<Part>(parts: Parts, finish: (journal: Journal<Part>) => Promise<void>): () => Journal<Part> {
  parts.jobs.register({
    kind: parts.kind,
    concurrency: 1,
    retryDelaysMs: RETRY_DELAYS_MS,
    async run(_version, { id, attempt }): Promise<void> {
      // Whatever its version is by now, because a job that returns is deleted. For the same reason, a run whose claim has
      // passed to another must not take the journal back.
      const taken = await parts.db.transaction(
        (tx) =>
          tx.sql
            .updateTable(JOBS_TABLE.name)
            .set({ payload: sql`cast(cast(payload as bigint) + 1 as text)` })
            .where("id", "=", id)
            .where("attempts", "=", attempt)
            .returning("payload")
            .executeTakeFirst(),
        "locking",
      );
      if (taken) await finish(new Journal(parts, id, Number(taken.payload)));
    },
  });
  return () => new Journal(parts);
}
