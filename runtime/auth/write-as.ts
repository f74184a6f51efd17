import { isDeepStrictEqual } from "node:util";
import { TransactionConflict } from "../db/driver.js";
import type { Transaction } from "../db/transaction.js";
import type { Turn } from "../db/turn.js";
import type { Host } from "../plugin.js";
import { type Caller, customerOf } from "./caller.js";
import { currentCaller } from "./recheck.js";

/**
 * Runs a caller's transaction in their customer's turn. The caller is checked again when it gets that turn, and before
 * it commits. One who has lost their authority is refused; if their roles or scopes have changed, `work` runs again.
 * So `work` must act as the caller that it is given.
 */
export function writeAs<Result>(
  { db }: Pick<Host, "db">,
  admitted: Caller,
  work: (tx: Transaction, caller: Caller) => Promise<Result>,
  turn: Omit<Turn, "customer"> = {},
): Promise<Result> {
  let latest = admitted;

  async function attempt(tx: Transaction): Promise<Result> {
    const caller = latest;
    let refusal: unknown;
    async function check(): Promise<void> {
      latest = await currentCaller(caller).catch((failure: unknown) => {
        refusal = failure;
        throw failure;
      });
      if (!isDeepStrictEqual([latest.auth, latest.appRoles], [caller.auth, caller.appRoles]))
        throw new TransactionConflict();
    }
    if (caller.recheck) tx.guard(check);
    try {
      return await work(tx, caller);
    } catch (failure) {
      // App code may have caught the refusal, and thrown an error of its own.
      throw refusal ?? failure;
    }
  }

  return db.transaction(attempt, "serializable", { ...turn, customer: customerOf(admitted.auth) });
}
