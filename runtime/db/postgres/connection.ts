import type { Pool, PoolClient, QueryConfig } from "pg";
import pg from "pg";
import { invalid } from "../../errors.js";
import { duplicate, type Execute, type OpenTransaction, TransactionConflict, unavailable } from "../driver.js";

/** SQLSTATE classes and codes for a server that is away, full, read-only or shutting us out. */
const OUTAGE = /^(08|28|3D|53|57|58|XX|25006|55P03)/;
const CONFLICT = /^(40001|40P01)$/;

const types = {
  getTypeParser: (oid: number) => (oid === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(oid)),
} as QueryConfig["types"];

function translate(error: unknown): unknown {
  // Told by its shape, since an app's own pool may come from another copy of the driver.
  const { severity, code = "", table, detail } = error as pg.DatabaseError;
  if (!severity || OUTAGE.test(code)) return unavailable(error);
  if (CONFLICT.test(code)) return new TransactionConflict();
  if (code === "54000") return invalid("A value is too long for an indexed field. Keep it under 2,000 bytes.");
  if (code !== "23505") return error;
  const columns = /\((.*?)\)=/
    .exec(detail ?? "")?.[1]
    ?.replaceAll('"', "")
    .split(", ") ?? ["?"];
  return duplicate(columns.map((column) => `${table}.${column}`).join(", "));
}

/** The limit is kept on our side: a silent server sends no error, and a pooler refuses session settings. */
export function executeOn(target: Pool | PoolClient, timeoutMs: number | undefined): Execute {
  return async (text, parameters) => {
    try {
      const query = { text, values: parameters as unknown[] | undefined, types, query_timeout: timeoutMs };
      const { rows, rowCount } = await target.query(query);
      return { rows, changed: rowCount ?? 0 };
    } catch (error) {
      throw translate(error);
    }
  };
}

export async function beginOn(
  pool: Pool,
  statements: string[],
  timeoutMs: number | undefined,
): Promise<OpenTransaction> {
  const client = await pool.connect().catch((error: unknown) => {
    throw unavailable(error);
  });
  let lost: unknown;
  let failed = false;
  const onError = (error: Error): void => {
    lost = unavailable(error);
  };
  client.on("error", onError);
  const run = executeOn(client, timeoutMs);
  const execute: Execute = async (text, parameters) => {
    if (lost) throw lost;
    try {
      const result = await run(text, parameters);
      failed = false;
      return result;
    } catch (error) {
      failed = true;
      if ((error as { code?: string }).code === "DATABASE_UNAVAILABLE") lost = error;
      throw error;
    }
  };
  const end = async (commit: boolean): Promise<void> => {
    try {
      // After a failed statement, Postgres answers COMMIT by rolling back without a word.
      const isSpoiled = commit && failed;
      await execute(commit ? "commit" : "rollback");
      if (isSpoiled) throw new Error("A statement failed and its error was ignored, so the transaction was undone.");
    } finally {
      if (!lost) client.off("error", onError);
      client.release(lost !== undefined);
    }
  };
  try {
    for (const statement of statements) await execute(statement);
  } catch (error) {
    await end(false).catch(() => undefined);
    throw error;
  }
  return { execute, end };
}
