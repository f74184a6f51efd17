import { DAY_MS, HOUR_MS, parseStringList, toIso } from "../../../runtime/plugin-kit.js";
import type { KeyUsage, UsageQuery } from "../../../schema/generated/keys.js";
import type { KeyContext } from "../context.js";
import { type Actor, openKey } from "../lifecycle/authority.js";
import { read } from "../limits/decide.js";
import { readMeter } from "../limits/meters.js";
import { limitsOf } from "../limits/settings.js";
import { Grants } from "../scopes/grants.js";
import type { KeyRow } from "../storage.js";
import { ALL_SCOPES } from "./tables.js";
import { type Counts, readUsage, type UsageRow } from "./tally.js";

const MOST_PREDECESSORS = 100;

function sumBy(rows: UsageRow[], groupOf: (row: UsageRow) => string): Map<string, Counts> {
  const sums = new Map<string, Counts>();
  for (const row of rows) {
    const { allowed, denied } = sums.get(groupOf(row)) ?? { allowed: 0, denied: 0 };
    sums.set(groupOf(row), { allowed: allowed + row.allowed, denied: denied + row.denied });
  }
  return sums;
}

/** Counts the keys that this one replaced too, or a rotation would make every scope look unused. */
async function unusedScopes(keys: KeyContext, row: KeyRow, own: UsageRow[]): Promise<string[]> {
  const earlier = await keys.table.select(keys.sql, (query) =>
    query
      .where("familyId", "=", row.familyId)
      .where("generation", "<", row.generation)
      .orderBy("generation", "desc")
      .limit(MOST_PREDECESSORS),
  );
  const inherited =
    earlier.length > 0
      ? await readUsage(
          keys.sql,
          earlier.map(({ id }) => id),
        )
      : [];
  const used = new Set([...own, ...inherited].filter(({ allowed }) => allowed > 0).map(({ scope }) => scope));
  used.delete(ALL_SCOPES);
  return parseStringList(row.scopes).filter((granted) => {
    const grants = new Grants(keys.catalog.custom, [granted]);
    return ![...used].some((scope) => grants.allows({ scope, listing: true }));
  });
}

export async function reportUsage(keys: KeyContext, actor: Actor, id: string, query: UsageQuery): Promise<KeyUsage> {
  await keys.settleUsage();
  const { row } = await openKey(keys, keys.sql, actor, id);
  const { days = 30, interval = "day" } = query;
  const nowMs = keys.now();
  const stepMs = interval === "day" ? DAY_MS : HOUR_MS;
  const startOf = (timeMs: number): number => timeMs - (timeMs % stepMs);

  const rows = await readUsage(keys.sql, [row.id]);
  const byScope = sumBy(rows, ({ scope }) => scope);
  const { allowed, denied } = byScope.get(ALL_SCOPES) ?? { allowed: 0, denied: 0 };
  byScope.delete(ALL_SCOPES);
  const byStep = sumBy(
    rows.filter(({ scope }) => scope === ALL_SCOPES),
    ({ hour }) => String(startOf(Date.parse(hour))),
  );
  const steps = (days * DAY_MS) / stepMs;
  const series = Array.from({ length: steps }, (_, index) => {
    const startMs = startOf(nowMs) - (steps - 1 - index) * stepMs;
    return { start: toIso(startMs), allowed: 0, denied: 0, ...byStep.get(String(startMs)) };
  });
  const { quota } = read(await readMeter(keys.sql, row.familyId), limitsOf(row), nowMs);
  return {
    total: allowed + denied,
    allowed,
    denied,
    remaining: quota?.remaining ?? null,
    refillsAt: quota?.refillsAtMs ? toIso(quota.refillsAtMs) : null,
    lastUsedAt: keys.usage.lastUsedAt(row.id, row.lastUsedAt),
    lastIp: row.lastIp,
    series,
    byScope: [...byScope]
      .map(([scope, counts]) => ({ scope, ...counts }))
      .sort((one, other) => other.allowed - one.allowed),
    unusedScopes: await unusedScopes(keys, row, rows),
  };
}
