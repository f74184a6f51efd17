import type { Transaction } from "../db/transaction.js";
import { type Denial, enforce } from "../errors.js";
import { type Caller, isDenial } from "./caller.js";

export async function recheck(caller: Caller): Promise<Caller | Denial> {
  return (await caller.recheck?.()) ?? caller;
}

/** The caller as they stand now. Throws the refusal that a new request would get. */
export async function currentCaller(caller: Caller): Promise<Caller> {
  const current = await recheck(caller);
  if (isDenial(current)) enforce(current);
  return { ...(current as Caller), ip: caller.ip };
}

/** The same caller, who must also pass `check` at every later recheck. */
export function withExtraCheck(caller: Caller, check: (current: Caller) => Denial | undefined): Caller {
  return {
    ...caller,
    async recheck(): Promise<Caller | Denial> {
      const current = await recheck(caller);
      return isDenial(current) ? current : (check(current) ?? withExtraCheck(current, check));
    },
  };
}

/** Keeps a transaction that has yet to begin from running, or committing, once the caller has lost their authority. */
export function recheckCallerIn(tx: Transaction, caller: Caller): void {
  tx.guard(async () => void (await currentCaller(caller)));
}
