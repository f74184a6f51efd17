import {
  type Caller,
  customerOf,
  type Host,
  recheckCallerIn,
  type Sql,
  type Transaction,
} from "../../runtime/plugin-kit.js";

/** Who writes, and to which organization. The work counts against that one, whichever the session has selected. */
interface Writer {
  caller: Caller;
  orgId?: string;
  isUrgent?: boolean;
}

/** Runs a write in its customer's turn, unless the caller's credential has ended by then. */
export function writeInTurn<Result>(
  { db }: Pick<Host, "db">,
  { caller, orgId, isUrgent = false }: Writer,
  write: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  const customer = customerOf({ ...caller.auth, tenantId: orgId ?? caller.auth.tenantId });
  const work = (tx: Transaction): Promise<Result> => {
    recheckCallerIn(tx, caller);
    return write(tx);
  };
  return db.transaction(work, "serializable", { customer, isUrgent });
}

/**
 * Runs a write that can take authority away, ahead of all others. `authorize` throws to refuse. It runs first on its
 * own, so that only someone with the right can jump the line, and again in the transaction, where it counts.
 */
export async function writeUrgently<Target, Result>(
  host: Pick<Host, "db">,
  writer: Writer,
  authorize: (sql: Sql) => Promise<Target>,
  write: (tx: Transaction, target: Target) => Promise<Result>,
): Promise<Result> {
  await authorize(host.db.sql);
  return writeInTurn(host, { ...writer, isUrgent: true }, async (tx) => write(tx, await authorize(tx.sql)));
}
