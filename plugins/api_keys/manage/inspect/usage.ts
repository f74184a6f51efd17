import { DAY_MS, HOUR_MS, parseStringList, toIso } from "../../../../runtime/plugin-kit.js";
import type { KeyUsage, UsageQuery } from "../../../../schema/generated/keys.js";
import { type Counts, readHours, readTotals, type ScopeCounts, type UsageRow } from "../../activity/tally.js";
import { read } from "../../rules/limits/decide.js";
import { limitsOf } from "../../rules/limits/settings.js";
import { Grants } from "../../rules/scopes/grants.js";
import type { KeyRow } from "../../store/layout.js";
import { readMeter } from "../../store/meters.js";
import { ALL_SCOPES } from "../../store/usage.js";
import { type Actor, openKey } from "../authority.js";
import type { KeyContext } from "../dependencies.js";

const MOST_PREDECESSORS = 100;

function sumBy(rows: UsageRow[], groupOf: (row: UsageRow) => string): Map<string, Counts> {
  const sums = new Map<string, Counts>();
  for (const row of rows) {
    const { allowed, denied } = sums.get(groupOf(row)) ?? { allowed: 0, denied: 0 };
    sums.set(groupOf(row), { allowed: allowed + row.allowed, denied: denied + row.denied });
  }
  return sums;
}

function withoutUsed({ catalog }: KeyContext, granted: string[], totals: ScopeCounts[]): string[] {
  const used = totals.filter(({ scope, allowed }) => scope !== ALL_SCOPES && allowed > 0);
  return granted.filter((text) => {
    const grants = new Grants(catalog.custom, [text]);
    return !used.some(({ scope }) => grants.allows({ scope, listing: true }));
  });
}

/** Counts the keys that this one replaced too, or a rotation would make every scope look unused. */
async function unusedScopes(keys: KeyContext, row: KeyRow, own: ScopeCounts[]): Promise<string[]> {
  const unused = withoutUsed(keys, parseStringList(row.scopes), own);
  if (unused.length === 0 || row.generation === 0) return unused;
  const earlier = await keys.sql
    .selectFrom(keys.table.name)
    .select("id")
    .where("familyId", "=", row.familyId)
    .where("generation", "<", row.generation)
    .orderBy("generation", "desc")
    .limit(MOST_PREDECESSORS)
    .execute();
  return withoutUsed(
    keys,
    unused,
    await readTotals(
      keys.sql,
      earlier.map(({ id }) => String(id)),
    ),
  );
}

export async function reportUsage(keys: KeyContext, actor: Actor, id: string, query: UsageQuery): Promise<KeyUsage> {
  await keys.settleUsage();
  const { row } = await openKey(keys, keys.sql, actor, id);
  const { days = 30, interval = "day" } = query;
  const nowMs = keys.now();
  const stepMs = interval === "day" ? DAY_MS : HOUR_MS;
  const startOf = (timeMs: number): number => timeMs - (timeMs % stepMs);

  const steps = (days * DAY_MS) / stepMs;
  const firstMs = startOf(nowMs) - (steps - 1) * stepMs;

  const totals = await readTotals(keys.sql, [row.id]);
  const { allowed, denied } = totals.find(({ scope }) => scope === ALL_SCOPES) ?? { allowed: 0, denied: 0 };
  const hours = await readHours(keys.sql, row.id, toIso(firstMs));
  const byStep = sumBy(hours, ({ hour }) => String(startOf(Date.parse(hour))));
  const series = Array.from({ length: steps }, (_, index) => {
    const startMs = firstMs + index * stepMs;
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
    byScope: totals.filter(({ scope }) => scope !== ALL_SCOPES).sort((one, other) => other.allowed - one.allowed),
    unusedScopes: await unusedScopes(keys, row, totals),
  };
}
