import { givenRows, isAmong, sql, type Table, type Transaction } from "../../../runtime/plugin-kit.js";

/** The addresses that each key has been used from. */
export const ADDRESSES_TABLE: Table = {
  name: "pylon_key_addresses",
  columns: { keyId: "text" },
  indexes: [{ fields: ["keyId"] }],
};

export interface AddressRow {
  /** The key's id, a space and the address. */
  id: string;
  keyId: string;
}

export async function readAddresses(tx: Transaction, keyIds: string[]): Promise<AddressRow[]> {
  const stored = sql<AddressRow>`select id, "keyId" from ${sql.id(ADDRESSES_TABLE.name)} where "keyId" ${isAmong(keyIds)}`;
  return (await stored.execute(tx.sql)).rows;
}

/** In id order, so that two processes lock rows in the same order. */
export async function addAddresses(tx: Transaction, rows: AddressRow[]): Promise<void> {
  if (rows.length === 0) return;
  await sql`
    insert into ${sql.id(ADDRESSES_TABLE.name)} (id, "keyId")
    select id, "keyId" from ${givenRows({ id: "text", keyId: "text" }, rows)}
    where true order by 1 on conflict do nothing`.execute(tx.sql);
}
