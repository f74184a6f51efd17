import { sql } from "kysely";
import { PylonError } from "../errors.js";
import type { Database } from "./database.js";
import { unavailable } from "./driver.js";
import type { Transaction } from "./transaction.js";

/** Says whether a transaction has committed. It throws while that cannot be known. */
export type CommitReceipt = () => Promise<boolean>;

/** For work that must not be done twice: a commit on Postgres can succeed, and its reply be lost. */
export async function commitReceipt(db: Database, tx: Transaction): Promise<CommitReceipt> {
  if (db.dialect === "sqlite") return async () => false;
  const id = (await sql<{ id: string }>`select pg_current_xact_id()::text as id`.execute(tx.sql)).rows[0]?.id;
  return async () => {
    const asked = sql<{ status: string | null }>`select pg_xact_status(${id}::xid8) as status`.execute(db.sql);
    const status = await asked.then(
      ({ rows }) => rows[0]?.status,
      // A server that has crashed or been restored may never have heard of it.
      (error: unknown) =>
        error instanceof PylonError && error.code === "DATABASE_UNAVAILABLE" ? Promise.reject(error) : null,
    );
    if (status === "in progress") throw unavailable(new Error("An earlier commit has yet to end."));
    return status === "committed";
  };
}
