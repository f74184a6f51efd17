import type pg from "pg";
import { invalid } from "../../errors.js";
import { duplicate, LockTimeout, MissingObject, TransactionConflict, unavailable } from "../driver.js";

/** SQLSTATE classes and codes for a server that is away, full, read-only or shutting us out. */
const OUTAGE = /^(08|28|3D|53|57|58|XX|25006)/;
const CONFLICT = /^(40001|40P01)$/;
/** No such table, column, function, schema or privilege. */
const MISSING = /^(42P01|42703|42883|3F000|42501)$/;
const STATEMENT_TIMEOUT = "57014";
const LOCK_TIMEOUT = "55P03";

/** The code is that of a read-only server, which is an outage, and no reason to keep the connection. */
export const STANDBY = {
  code: "25006",
  message: "it is a standby, whose lag would let revoked keys through",
};

/** By its shape, since an app's own pool may come from another copy of the driver. */
function fromServer(error: unknown): pg.DatabaseError | undefined {
  return (error as pg.DatabaseError).severity ? (error as pg.DatabaseError) : undefined;
}

/** Closing a sound connection would only have another opened, while the server is at its busiest. */
export function breaksConnection(error: unknown): boolean {
  const code = fromServer(error)?.code;
  return code === undefined || (OUTAGE.test(code) && code !== STATEMENT_TIMEOUT);
}

export function translate(error: unknown): unknown {
  const { code = "", table, detail } = fromServer(error) ?? {};
  if (code === "" || OUTAGE.test(code)) return unavailable(error);
  if (code === LOCK_TIMEOUT) return new LockTimeout(error);
  if (MISSING.test(code)) return new MissingObject(error);
  if (CONFLICT.test(code)) return new TransactionConflict();
  if (code === "54000") return invalid("A value is too long for an indexed field. Keep it under 2,000 bytes.");
  if (code !== "23505") return error;
  const columns = /\((.*?)\)=/
    .exec(detail ?? "")?.[1]
    ?.replaceAll('"', "")
    .split(", ") ?? ["?"];
  return duplicate(columns.map((column) => `${table}.${column}`).join(", "));
}
