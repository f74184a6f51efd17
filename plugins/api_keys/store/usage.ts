import { givenRows, perDialect, type Sql, sql, type Table, type Transaction } from "../../../runtime/plugin-kit.js";

/** As `scope`: the row counts requests, whatever scopes they needed. */
export const ALL_SCOPES = "";
/** As `hour`: the sum of the hours that are not kept apart, which are a scope's and the old. It sorts before every time. */
export const LONG_AGO = "";

export const USAGE_TABLE: Table = {
  name: "pylon_key_usage",
  columns: { keyId: "text", hour: "text", scope: "text", allowed: "int", denied: "int" },
  indexes: [{ fields: ["keyId", "hour"] }, { fields: ["hour"] }],
};

export interface Counts {
  allowed: number;
  denied: number;
}

export interface ScopeCounts extends Counts {
  scope: string;
}

export interface UsageRow extends ScopeCounts {
  keyId: string;
  hour: string;
}

/** Adds to the stored counts. */
export async function addUsage(tx: Transaction, rows: UsageRow[]): Promise<void> {
  if (rows.length === 0) return;
  const table = sql.id(USAGE_TABLE.name);
  const given = givenRows({ keyId: "text", hour: "text", scope: "text", allowed: "int", denied: "int" }, rows);
  // One statement may not change a row twice. In one order, so that two processes lock rows in the same order.
  const summed = sql`(select "keyId", hour, scope, sum(allowed) as allowed, sum(denied) as denied from ${given}
    group by "keyId", hour, scope order by "keyId" collate "C", hour, scope) as given`;
  await sql`
    insert into ${table} (id, "keyId", hour, scope, allowed, denied)
    select "keyId" || ' ' || hour || ' ' || scope, "keyId", hour, scope, allowed, denied
    from ${perDialect({ sqlite: given, postgres: summed })} where true
    on conflict (id) do update
    set allowed = ${table}.allowed + excluded.allowed, denied = ${table}.denied + excluded.denied`.execute(tx.sql);
}

/** A key's requests in each hour from `since` on. */
export async function readHours(db: Sql, keyId: string, since: string): Promise<UsageRow[]> {
  const rows = await db
    .selectFrom(USAGE_TABLE.name)
    .selectAll()
    .where("keyId", "=", keyId)
    .where("hour", ">=", since)
    .where("scope", "=", ALL_SCOPES)
    .execute();
  return rows as unknown as UsageRow[];
}

/** The counts over these keys' whole lives, by scope. The database adds them up. */
export async function readTotals(db: Sql, keyIds: string[]): Promise<ScopeCounts[]> {
  if (keyIds.length === 0) return [];
  const { rows } = await sql<ScopeCounts>`
    select scope, sum(allowed) as allowed, sum(denied) as denied from ${sql.id(USAGE_TABLE.name)}
    where "keyId" in (${sql.join(keyIds)}) group by scope order by scope`.execute(db);
  // Postgres gives a sum as text.
  return rows.map(({ scope, allowed, denied }) => ({ scope, allowed: Number(allowed), denied: Number(denied) }));
}
