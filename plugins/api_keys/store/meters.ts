import { type Sql, sql, type Table, type Transaction } from "../../../runtime/plugin-kit.js";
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

const INTO = sql.raw(`insert into ${TABLE} (id, ${COLUMNS.map((column) => `"${column}"`).join(", ")})`);
const OVERWRITE = sql.raw(COLUMNS.map((column) => `"${column}" = excluded."${column}"`).join(", "));

function valuesOf(meters: [string, Meter][]): ReturnType<typeof sql.join> {
  // Whole numbers that we computed. As literals they cost a fraction of what hundreds of parameters do.
  const numbers = (meter: Meter): string => COLUMNS.map((column) => Math.trunc(meter[column])).join(", ");
  return sql.join(meters.map(([id, meter]) => sql`(${id}, ${sql.raw(numbers(meter))})`));
}

/** Decides a batch of requests in one transaction, under row locks, so that counts are exact across processes. */
export async function spendAll(tx: Transaction, spends: Spend[]): Promise<SpendResult[]> {
  // One statement makes the missing rows, and locks and reads them all. In id order, so that no two batches deadlock.
  const unused = [...new Set(spends.map(({ familyId }) => familyId))]
    .sort()
    .map((id): [string, Meter] => [id, UNUSED_METER]);
  const lock = sql<Record<string, unknown>>`
    ${INTO} values ${valuesOf(unused)} on conflict (id) do update set spent = ${sql.id(TABLE)}.spent returning *`;
  const meters = byId((await lock.execute(tx.sql)).rows);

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
    await sql`${INTO} values ${valuesOf([...changed])} on conflict (id) do update set ${OVERWRITE}`.execute(tx.sql);
  }
  return results;
}
