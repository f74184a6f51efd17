import { givenRows, sql, storedTime, type Transaction, toIso } from "../../../runtime/plugin-kit.js";

export interface Renewal {
  keyId: string;
  timeoutSeconds: number;
  untilMs: number;
}

/** Only ever pushes a deadline on, and not if the timeout has been changed since the request was admitted. */
export async function renewAll(keyTable: string, tx: Transaction, renewals: Renewal[]): Promise<undefined[]> {
  if (renewals.length === 0) return [];
  // By id, so that two processes lock rows in the same order. Of one key's renewals, the map keeps the last.
  const inOrder = renewals.toSorted((one, other) =>
    one.keyId === other.keyId ? one.untilMs - other.untilMs : one.keyId < other.keyId ? -1 : 1,
  );
  const latest = new Map(inOrder.map((renewal) => [`${renewal.keyId} ${renewal.timeoutSeconds}`, renewal]));
  const rows = Array.from(latest.values(), (renewal) => ({ ...renewal, until: toIso(renewal.untilMs) }));
  await sql`
    update ${sql.id(keyTable)} as k set "idleUntil" = given.until
    from ${givenRows({ keyId: "text", timeoutSeconds: "int", until: "text" }, rows)}
    where k.id = given."keyId" and k."idleTimeoutSeconds" = given."timeoutSeconds"
      and (k."idleUntil" is null or ${storedTime(sql.id("k", "idleUntil"))} < given.until)`.execute(tx.sql);
  return renewals.map(() => undefined);
}
