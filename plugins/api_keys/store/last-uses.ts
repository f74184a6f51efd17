import { givenRows, isAmong, perDialect, sql, type Transaction, toIso } from "../../../runtime/plugin-kit.js";
import type { KeyRow } from "../rules/key-row.js";

export interface LastUse {
  keyId: string;
  /** Of the last allowed request, or 0. */
  lastUsedAtMs: number;
  lastIp: string | undefined;
}

export interface StoredKey extends Pick<KeyRow, "id" | "type" | "lastIp"> {
  /** By another transaction. */
  isHeld?: boolean;
}

const UNLESS_HELD = perDialect({ sqlite: sql``, postgres: sql`for no key update skip locked` });

/** It waits for no row, since the rows that it held meanwhile would keep other customers' revocations waiting. */
export async function lockFreeKeys(
  keyTable: string,
  tx: Transaction,
  keyIds: string[],
): Promise<Map<string, StoredKey>> {
  const select = async (ids: string[], lock: typeof UNLESS_HELD = sql``): Promise<StoredKey[]> => {
    const wanted = sql<StoredKey>`select id, type, "lastIp" from ${sql.id(keyTable)} where id ${isAmong(ids)} ${lock}`;
    return (await wanted.execute(tx.sql)).rows;
  };
  const found = new Map((await select(keyIds, UNLESS_HELD)).map((row) => [row.id, row]));
  const missed = keyIds.filter((id) => !found.has(id));
  if (missed.length > 0) for (const row of await select(missed)) found.set(row.id, { ...row, isHeld: true });
  return found;
}

/** Only ever moves a time on. It sets these columns alone: saving a whole row could undo a revocation. */
export async function storeLastUses(keyTable: string, tx: Transaction, uses: LastUse[]): Promise<void> {
  const rows = uses
    .filter(({ lastUsedAtMs }) => lastUsedAtMs > 0)
    .map(({ keyId, lastUsedAtMs, lastIp }) => ({ keyId, at: toIso(lastUsedAtMs), ip: lastIp ?? null }));
  if (rows.length === 0) return;
  await sql`
    update ${sql.id(keyTable)} as k set "lastUsedAt" = given.at, "lastIp" = coalesce(given.ip, k."lastIp")
    from ${givenRows({ keyId: "text", at: "text", ip: "text" }, rows)}
    where k.id = given."keyId" and (k."lastUsedAt" is null or k."lastUsedAt" <= given.at)`.execute(tx.sql);
}
