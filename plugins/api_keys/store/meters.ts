import {
  givenRows,
  isAmong,
  perDialect,
  quote,
  type Sql,
  sql,
  type Table,
  type Transaction,
} from "../../../runtime/plugin-kit.js";
import { decideLimits, type Limits, type Meter, type SpendResult, UNUSED_METER } from "../rules/limits/decide.js";

const COLUMNS = Object.keys(UNUSED_METER) as (keyof Meter)[];

/** One row for each line of keys, by `familyId`, made at its first request. */
export const METERS_TABLE: Table = {
  name: "pylon_key_meters",
  columns: Object.fromEntries(COLUMNS.map((column) => [column, "int"])),
};
const TABLE = METERS_TABLE.name;

export interface Spend {
  familyId: string;
  limits: Limits;
  cost: number;
  nowMs: number;
}

function byId(rows: Record<string, unknown>[]): Map<string, Meter> {
  return new Map(rows.map((row) => [String(row.id), row as unknown as Meter]));
}

export async function readMeters(db: Sql, familyIds: string[]): Promise<Map<string, Meter>> {
  if (familyIds.length === 0) return new Map();
  return byId(await db.selectFrom(TABLE).selectAll().where("id", "in", familyIds).execute());
}

export async function readMeter(db: Sql, familyId: string): Promise<Meter> {
  return (await readMeters(db, [familyId])).get(familyId) ?? UNUSED_METER;
}

const COLUMN_TYPES = { id: "text", ...METERS_TABLE.columns } as Record<keyof Meter | "id", "text" | "int">;
const NAMES = sql.raw(Object.keys(COLUMN_TYPES).map(quote).join(", "));
const OVERWRITE = sql.raw(COLUMNS.map((column) => `"${column}" = given."${column}"`).join(", "));

function given(meters: [string, Meter][]): ReturnType<typeof givenRows> {
  return givenRows(
    COLUMN_TYPES,
    meters.map(([id, meter]) => ({ ...meter, id })),
  );
}

/** Makes those that are missing. In id order, so that two batches wait for each other and not in a circle. */
async function lockMeters(tx: Transaction, ids: string[], isRetry = false): Promise<Map<string, Meter>> {
  const lock = perDialect({ sqlite: sql``, postgres: sql`order by id for update` });
  const locked = sql<Record<string, unknown>>`select * from ${sql.id(TABLE)} where id ${isAmong(ids)} ${lock}`;
  const meters = byId((await locked.execute(tx.sql)).rows);
  const missing = ids.filter((id) => !meters.has(id)).sort();
  if (missing.length === 0) return meters;
  if (isRetry) throw new Error(`Rows that were added to ${TABLE} are not there.`);
  const unused = given(missing.map((id) => [id, UNUSED_METER]));
  await sql`insert into ${sql.id(TABLE)} (${NAMES}) select * from ${unused} where true on conflict do nothing`.execute(
    tx.sql,
  );
  return lockMeters(tx, ids, true);
}

/** Decides a batch of requests in one transaction, under row locks, so that counts are exact across processes. */
export async function spendAll(tx: Transaction, spends: Spend[]): Promise<SpendResult[]> {
  const meters = await lockMeters(tx, [...new Set(spends.map(({ familyId }) => familyId))]);
  const changed = new Map<string, Meter>();
  const results = spends.map(({ familyId, limits, cost, nowMs }) => {
    const { meter, ...result } = decideLimits(
      changed.get(familyId) ?? (meters.get(familyId) as Meter),
      limits,
      cost,
      nowMs,
    );
    if (!result.refused) changed.set(familyId, meter);
    return result;
  });
  if (changed.size > 0) {
    await sql`update ${sql.id(TABLE)} as m set ${OVERWRITE} from ${given([...changed])} where m.id = given.id`.execute(
      tx.sql,
    );
  }
  return results;
}
