import { PylonError } from "../errors.js";
import {
  type Driver,
  type Execute,
  type Guard,
  type Isolation,
  type OpenTransaction,
  TransactionConflict,
} from "./driver.js";
import { createSql, type Sql } from "./sql.js";
import type { Turn } from "./turn.js";

export interface Transaction {
  readonly sql: Sql;
  /** Runs once every step and turn that was started before it has ended. Neither can be nested. */
  inTurn<Result>(run: () => Promise<Result>): Promise<Result>;
  /** A turn that is undone alone if it fails, so that the caller may catch the error and go on. */
  step<Result>(run: () => Promise<Result>): Promise<Result>;
  /** For a rule that need only hold when all the steps are done. If `check` throws, nothing commits. */
  beforeCommit(check: () => Promise<void>): void;
  /** Runs once the transaction has committed, and never if it did not. */
  afterCommit(action: () => void): void;
  /** As `afterCommit`, and the transaction's result waits for it. Its failure is ignored, since the commit stands. */
  followUp(work: () => Promise<void>): void;
  /**
   * Set before the first statement. `check` runs when the transaction gets its turn, and again just before it commits.
   * If it throws, nothing commits.
   */
  guard(check: Guard): void;
}

/** One attempt at a transaction. It begins at its first statement, so work before that holds no lock. */
export class TransactionAttempt implements Transaction {
  readonly sql: Sql;
  /** Kept here as well as thrown, since app code may catch the error. */
  conflict: TransactionConflict | undefined;
  private open: Promise<OpenTransaction> | undefined;
  private check: Guard | undefined;
  private ended = false;
  private steps: Promise<unknown> = Promise.resolve();
  private readonly committedActions: (() => void)[] = [];
  private readonly beforeCommitChecks: (() => Promise<void>)[] = [];
  private readonly followUps: Promise<void>[] = [];

  constructor(
    private readonly driver: Driver,
    private readonly isolation: Isolation,
    private readonly turn: Turn = {},
  ) {
    this.sql = createSql(driver.dialect.name, this.execute);
  }

  readonly execute: Execute = async (text, parameters) => {
    this.refuseIfEnded();
    this.open ??= this.driver.begin(this.isolation, this.turn, this.check);
    try {
      const open = await this.open;
      this.refuseIfEnded();
      return await open.execute(text, parameters);
    } catch (error) {
      if (error instanceof TransactionConflict) this.conflict = error;
      throw error;
    }
  };

  inTurn<Result>(run: () => Promise<Result>): Promise<Result> {
    const result = this.steps.then(run);
    this.steps = result.catch(() => undefined);
    return result;
  }

  step<Result>(run: () => Promise<Result>): Promise<Result> {
    return this.inTurn(async () => {
      const [actionsBefore, checksBefore] = [this.committedActions.length, this.beforeCommitChecks.length];
      await this.execute("savepoint step");
      try {
        return await run();
      } catch (error) {
        this.committedActions.length = actionsBefore;
        this.beforeCommitChecks.length = checksBefore;
        await this.execute("rollback to savepoint step");
        throw error;
      } finally {
        await this.execute("release savepoint step");
      }
    });
  }

  beforeCommit(check: () => Promise<void>): void {
    this.beforeCommitChecks.push(check);
  }

  afterCommit(action: () => void): void {
    this.committedActions.push(action);
  }

  followUp(work: () => Promise<void>): void {
    this.afterCommit(() => this.followUps.push(work()));
  }

  guard(check: Guard): void {
    this.check = check;
  }

  async commit(): Promise<void> {
    // A step that app code started and did not await must not be cut in half.
    let lastStep: Promise<unknown>;
    do {
      lastStep = this.steps;
      await lastStep;
      for (const check of this.beforeCommitChecks.splice(0)) await check();
      if (this.check && !this.conflict) await (await this.open)?.rerunGuard();
    } while (lastStep !== this.steps);
    if (this.conflict) throw this.conflict;
    this.ended = true;
    await (await this.open)?.end(true);
    for (const action of this.committedActions) action();
    if (this.followUps.length > 0) await Promise.allSettled(this.followUps);
  }

  async rollBack(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    // A rollback that fails has lost its connection, which undoes the work too.
    await this.open?.then((open) => open.end(false)).catch(() => undefined);
  }

  private refuseIfEnded(): void {
    if (this.conflict) throw this.conflict;
    if (!this.ended) return;
    throw new PylonError("INTERNAL_ERROR", "The transaction has ended. Await every database call before returning.");
  }
}
