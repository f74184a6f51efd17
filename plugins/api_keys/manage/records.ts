import type { Sql } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeyRow } from "../rules/key-row.js";
import { toRecord } from "../rules/record.js";
import { readMeters } from "../store/meters.js";
import type { Needs } from "./dependencies.js";

/** Records with their live quotas, and with the last uses that this process has yet to write. */
export async function toRecords(deps: Needs<"usage" | "now">, sql: Sql, rows: KeyRow[]): Promise<KeyRecord[]> {
  const metered = rows.filter(({ quota }) => quota !== null).map(({ familyId }) => familyId);
  const meters = await readMeters(sql, metered);
  const nowMs = deps.now();
  return rows.map((row) =>
    toRecord(row, { nowMs, lastUsedAt: deps.usage.lastUsedAt(row), meter: meters.get(row.familyId) }),
  );
}

export async function toLiveRecord(deps: Needs<"usage" | "now">, sql: Sql, row: KeyRow): Promise<KeyRecord> {
  return (await toRecords(deps, sql, [row]))[0] as KeyRecord;
}
