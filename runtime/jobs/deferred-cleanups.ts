import { setImmediate as nextTurn } from "node:timers/promises";
import { type RawBuilder, sql } from "kysely";
import { withDeadline } from "../concurrency.js";
import { withOldRow } from "../db/cleanups.js";
import type { Database } from "../db/database.js";
import { dependentsStatement, markerOf, matchSql, statementHead } from "../db/dependents.js";
import { META_TABLE, type RawRow } from "../db/driver.js";
import type { Cleanup, Dependents } from "../db/layout.js";
import type { Transaction } from "../db/transaction.js";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../time.js";
import type { Jobs } from "./jobs.js";

const KIND = "cleanup";
const ROWS_PER_BATCH = 200;
/** How long the answer to a deletion waits for its batches. They go on after that. */
const ANSWER_WAIT_MS = 20 * SECOND_MS;
/** The process that made the deletion goes first, since it alone can say who asked for it. */
const JOB_DELAY_MS = 10 * SECOND_MS;
const RETRY_DELAYS_MS = [10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, ...Array<number>(72).fill(HOUR_MS)];

/** A deleted row. `old` has the columns by which its dependents are found. */
interface Removal {
  table: string;
  old: RawRow;
  customer: string;
}

interface Part {
  dependents: Dependents;
  marker: string;
}

/** Told of each batch, inside its transaction. */
export type OnBatch = (tx: Transaction, table: string, ids: string[]) => Promise<void>;

/**
 * Clears up after a row with many dependents in short transactions, so that others are served in between. The row
 * itself goes first, and nothing that depends on it works without it. A marker in the meta table holds the triggers
 * back until the last batch, and a job finishes what a crash interrupts.
 */
export class DeferredCleanups {
  private readonly running = new Map<string, Promise<void>>();

  constructor(
    private readonly cleanups: readonly Cleanup[],
    private readonly host: { db: Database; jobs: Jobs; now(): number },
  ) {
    host.jobs.register<Removal>({ kind: KIND, retryDelaysMs: RETRY_DELAYS_MS, run: (removal) => this.finish(removal) });
  }

  /** Call before deleting the row. Resolves to whether its dependents are too many for this transaction. */
  async defer(tx: Transaction, { table, old: row, customer }: Removal, onBatch: OnBatch): Promise<boolean> {
    const parts = this.partsOf(table, row);
    if (!(await this.hasMany(tx, parts, row))) return false;
    const columns = parts.flatMap(({ dependents }) => Object.values(dependents.match));
    const removal = { table, old: Object.fromEntries(columns.map((column) => [column, row[column]])), customer };
    await tx.sql
      .insertInto(META_TABLE)
      .values(parts.map(({ marker }) => ({ id: marker, value: "" })))
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    await this.host.jobs.enqueue(tx, KIND, [removal], { runAtMs: this.host.now() + JOB_DELAY_MS, customer });
    // The deletion stands whatever becomes of this. The job tries again, and reports a failure.
    tx.followUp(() => withDeadline(this.finish(removal, onBatch), ANSWER_WAIT_MS, () => new Error()));
    return true;
  }

  /** Call before inserting a row. It must neither revive the dependents of one that it replaces, nor lose its own. */
  async finishBeforeInsert(tx: Transaction, table: string, row: RawRow): Promise<void> {
    for (const { dependents, marker } of await this.unfinished(tx, this.partsOf(table, row))) {
      await withOldRow(dependentsStatement(dependents, this.host.db.now), row).execute(tx.sql);
      await tx.sql.deleteFrom(META_TABLE).where("id", "=", marker).execute();
    }
  }

  /** Updates come first, since deleting a dependent sets off its own cleanups, which would do the same all at once. */
  private partsOf(table: string, old: RawRow): Part[] {
    return this.cleanups
      .filter((cleanup) => cleanup.table === table)
      .flatMap(({ name, dependents = [] }) =>
        dependents.map((each) => ({ dependents: each, marker: markerOf(name, each, old) })),
      )
      .sort((one, other) => Number(!one.dependents.update) - Number(!other.dependents.update));
  }

  private async hasMany(tx: Transaction, parts: Part[], old: RawRow): Promise<boolean> {
    for (const { dependents } of parts) {
      const matching = tx.sql.selectFrom(dependents.table).select("id").where(this.match(dependents, old));
      if (await matching.limit(1).offset(ROWS_PER_BATCH).executeTakeFirst()) return true;
    }
    return false;
  }

  private match(dependents: Dependents, old: RawRow): RawBuilder<boolean> {
    return sql<boolean>`${withOldRow(matchSql(dependents), old)}`;
  }

  private async unfinished(tx: Transaction, parts: Part[]): Promise<Part[]> {
    if (parts.length === 0) return [];
    const markers = parts.map(({ marker }) => marker);
    const found = await tx.sql.selectFrom(META_TABLE).select("id").where("id", "in", markers).execute();
    return parts.filter(({ marker }) => found.some(({ id }) => id === marker));
  }

  /** Waits for any run that this process has under way for the row, so that the two do not contend. */
  private async finish(removal: Removal, onBatch?: OnBatch): Promise<void> {
    const name = JSON.stringify([removal.table, removal.old]);
    const run = (): Promise<void> => this.runBatches(removal, onBatch);
    const queued = this.running.get(name)?.then(run, run) ?? run();
    this.running.set(name, queued);
    await queued.finally(() => this.running.get(name) === queued && this.running.delete(name));
  }

  private async runBatches({ table, old, customer }: Removal, onBatch: OnBatch | undefined): Promise<void> {
    for (const part of this.partsOf(table, old)) {
      for (let afterId: string | undefined = ""; afterId !== undefined; ) {
        const cursor: string = afterId;
        await nextTurn();
        afterId = await this.host.db.transaction(
          (tx) => this.runBatch(tx, part, old, cursor, onBatch),
          "serializable",
          {
            customer,
          },
        );
      }
    }
  }

  /** Resolves to the id after which the next batch begins, or to nothing after the last. */
  private async runBatch(
    tx: Transaction,
    part: Part,
    old: RawRow,
    afterId: string,
    onBatch: OnBatch | undefined,
  ): Promise<string | undefined> {
    const { dependents, marker } = part;
    if ((await this.unfinished(tx, [part])).length === 0) return undefined;
    const matching = tx.sql.selectFrom(dependents.table).select("id").where(this.match(dependents, old));
    // Updated rows still match, and must not be walked past again.
    const page = dependents.update ? matching.where("id", ">", afterId).orderBy("id") : matching;
    const ids = (await page.limit(ROWS_PER_BATCH).execute()).map(({ id }) => String(id));
    if (ids.length > 0) {
      await sql`${sql.raw(statementHead(dependents, this.host.db.now))} id in (${sql.join(ids)})`.execute(tx.sql);
      await onBatch?.(tx, dependents.table, ids);
    }
    if (ids.length === ROWS_PER_BATCH) return ids.at(-1);
    await tx.sql.deleteFrom(META_TABLE).where("id", "=", marker).execute();
    return undefined;
  }
}
