import { anyOf, equals, type Transaction, toIso, toWhere } from "../../../runtime/plugin-kit.js";
import type { KeyTable } from "./key-table.js";

export interface Renewal {
  keyId: string;
  timeoutSeconds: number;
  untilMs: number;
}

export async function renewAll(table: KeyTable, tx: Transaction, renewals: Renewal[]): Promise<undefined[]> {
  for (const { keyId, timeoutSeconds, untilMs } of renewals.toSorted((one, other) =>
    one.keyId < other.keyId ? -1 : 1,
  )) {
    const idleUntil = toIso(untilMs);
    await tx.sql
      .updateTable(table.name)
      .set({ idleUntil })
      .where("id", "=", keyId)
      // The timeout may have been shortened since this request was admitted.
      .where("idleTimeoutSeconds", "=", timeoutSeconds)
      .where(toWhere(anyOf(equals("idleUntil", null), { field: "idleUntil", is: "<", value: idleUntil, asTime: true })))
      .execute();
  }
  return renewals.map(() => undefined);
}
