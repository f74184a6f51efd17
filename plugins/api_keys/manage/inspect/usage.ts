import { DAY_MS, HOUR_MS, parseStringList, toIso } from "../../../../runtime/plugin-kit.js";
import type { KeyUsage, UsageQuery } from "../../../../schema/generated/keys.js";
import type { KeyRow } from "../../rules/key-row.js";
import { limitStatusOf } from "../../rules/limits/decide.js";
import { limitsOf } from "../../rules/limits/settings.js";
import { Grants } from "../../rules/scopes/grants.js";
import { readMeter } from "../../store/meters.js";
import { ALL_SCOPES, type Counts, readHours, readTotals, type ScopeCounts, type UsageRow } from "../../store/usage.js";
import type { Actor } from "../actor.js";
import { findManagedKey } from "../authority.js";
import type { Needs } from "../dependencies.js";

type Deps = Needs<"catalog" | "table" | "sql" | "owners" | "usage" | "now">;

const MAX_PREDECESSORS = 100;

function sumBy(rows: UsageRow[], groupOf: (row: UsageRow) => string): Map<string, Counts> {
  const sums = new Map<string, Counts>();
  for (const row of rows) {
    const { allowed, denied } = sums.get(groupOf(row)) ?? { allowed: 0, denied: 0 };
    sums.set(groupOf(row), { allowed: allowed + row.allowed, denied: denied + row.denied });
  }
  return sums;
}

function withoutUsed({ catalog }: Needs<"catalog">, granted: string[], totals: ScopeCounts[]): string[] {
  const used = totals.filter(({ scope, allowed }) => scope !== ALL_SCOPES && allowed > 0);
  return granted.filter((text) => {
    const grants = new Grants(catalog.custom, [text]);
    return !used.some(({ scope }) => grants.allows({ scope, listing: true }));
  });
}

/** Counts the keys that this one replaced too, or a rotation would make every scope look unused. */
async function unusedScopes(
  deps: Needs<"catalog" | "table" | "sql">,
  row: KeyRow,
  own: ScopeCounts[],
): Promise<string[]> {
  const unused = withoutUsed(deps, parseStringList(row.scopes), own);
  if (unused.length === 0 || row.generation === 0) return unused;
  const earlier = await deps.sql
    .selectFrom(deps.table.name)
    .select("id")
    .where("familyId", "=", row.familyId)
    .where("generation", "<", row.generation)
    .orderBy("generation", "desc")
    .limit(MAX_PREDECESSORS)
    .execute();
  return withoutUsed(
    deps,
    unused,
    await readTotals(
      deps.sql,
      earlier.map(({ id }) => String(id)),
    ),
  );
}

export async function reportUsage(deps: Deps, actor: Actor, id: string, query: UsageQuery): Promise<KeyUsage> {
  await deps.usage.catchUp(id);
  const { row } = await findManagedKey(deps, deps.sql, actor, id);
  const { days = 30, interval = "day" } = query;
  const nowMs = deps.now();
  const stepMs = interval === "day" ? DAY_MS : HOUR_MS;
  const startOf = (timeMs: number): number => timeMs - (timeMs % stepMs);

  const steps = (days * DAY_MS) / stepMs;
  const firstMs = startOf(nowMs) - (steps - 1) * stepMs;

  const totals = await readTotals(deps.sql, [row.id]);
  const { allowed, denied } = totals.find(({ scope }) => scope === ALL_SCOPES) ?? { allowed: 0, denied: 0 };
  const hours = await readHours(deps.sql, row.id, toIso(firstMs));
  const byStep = sumBy(hours, ({ hour }) => String(startOf(Date.parse(hour))));
  const series = Array.from({ length: steps }, (_, index) => {
    const startMs = firstMs + index * stepMs;
    return { start: toIso(startMs), allowed: 0, denied: 0, ...byStep.get(String(startMs)) };
  });
  const { quota } = limitStatusOf(await readMeter(deps.sql, row.familyId), limitsOf(row), nowMs);
  return {
    total: allowed + denied,
    allowed,
    denied,
    remaining: quota?.remaining ?? null,
    refillsAt: quota?.refillsAtMs ? toIso(quota.refillsAtMs) : null,
    lastUsedAt: deps.usage.lastUsedAt(row),
    lastIp: row.lastIp,
    series,
    byScope: totals.filter(({ scope }) => scope !== ALL_SCOPES).sort((one, other) => other.allowed - one.allowed),
    unusedScopes: await unusedScopes(deps, row, totals),
  };
}
