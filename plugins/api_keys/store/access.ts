import { batchedByRow, type Database, type Sql, type Transaction, type Turn } from "../../../runtime/plugin-kit.js";
import type { SpendResult } from "../rules/limits/decide.js";
import { type Renewal, renewAll } from "./idle-leases.js";
import type { KeyTable } from "./key-table.js";
import { METERS_TABLE, type Spend, spendAll } from "./meters.js";

/** How keys are read and written: in transactions of their own, or inside somebody else's. */
export interface KeyAccess {
  /** For reads. */
  sql: Sql;
  transact<Result>(work: (tx: Transaction) => Promise<Result>, turn?: Turn): Promise<Result>;
  /** Takes one request from a key's rate limit and quota. */
  spend(spend: Spend): Promise<SpendResult>;
  /** Pushes on a key's idle deadline. */
  renew(renewal: Renewal): Promise<unknown>;
  /** Those that are under way. */
  renewals: ReadonlySet<Promise<unknown>>;
}

/** Spends and renewals that arrive together share a transaction. */
export function accessTo(db: Database, table: KeyTable): KeyAccess {
  const renewals = new Set<Promise<unknown>>();
  const renewTogether = batchedByRow(db, {
    table: table.name,
    idOf: ({ keyId }: Renewal) => keyId,
    write: (tx, batch) => renewAll(table.name, tx, batch),
  });
  return {
    sql: db.sql,
    transact: (work, turn) => db.transaction(work, "serializable", turn),
    spend: batchedByRow(db, { table: METERS_TABLE.name, idOf: ({ familyId }: Spend) => familyId, write: spendAll }),
    renewals,
    renew(renewal): Promise<unknown> {
      const written: Promise<unknown> = renewTogether(renewal).finally(() => renewals.delete(written));
      renewals.add(written);
      return written;
    },
  };
}

/** Nothing here may wait for another transaction: on SQLite, that one would be waiting for this one. */
export function accessWithin(tx: Transaction, table: KeyTable): KeyAccess {
  return {
    sql: tx.sql,
    transact: (work) => tx.step(() => work(tx)),
    spend: async (spend) => (await tx.step(() => spendAll(tx, [spend])))[0] as SpendResult,
    renew: (renewal) => tx.step(() => renewAll(table.name, tx, [renewal])),
    renewals: new Set(),
  };
}
