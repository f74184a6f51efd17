import {
  type Database,
  HOUR_MS,
  hasColumn,
  type Jobs,
  MINUTE_MS,
  recurringId,
} from "../../../../runtime/plugin-kit.js";
import { forKeyTable, USUAL_TABLE } from "../../store/names.js";
import type { Needs } from "../dependencies.js";
import { findAppDemotions } from "./app-demotions.js";
import { applyRetention } from "./retention.js";
import { findSpikes } from "./spikes.js";
import { type SweepDependencies, sweepKeys, sweepRevealedKeys } from "./sweep.js";

/** Release 0.1.0 gave every key table's jobs the usual table's names. With no such table, they would be due for ever. */
async function cancelAbandoned(deps: Needs<"table" | "sql" | "transact">, jobs: Jobs, kinds: string[]): Promise<void> {
  if (deps.table.name === USUAL_TABLE || (await hasColumn(deps.sql, USUAL_TABLE, "keyLookup"))) return;
  await deps.transact(async (tx) => {
    for (const kind of kinds) await jobs.cancel(tx, recurringId(kind));
  });
}

export function registerUpkeep(deps: SweepDependencies, { db, jobs }: { db: Database; jobs: Jobs }): void {
  const kinds: string[] = [];
  const register = (kind: string, everyMs: number, run: () => Promise<void>): void => {
    kinds.push(kind);
    jobs.register({ kind: forKeyTable(kind, deps.table.name), everyMs, run });
  };
  register("keys.sweep", MINUTE_MS, () =>
    sweepKeys(deps, db.dialect === "postgres").then(() => sweepRevealedKeys(deps)),
  );
  register("keys.spikes", 10 * MINUTE_MS, () => findSpikes(deps).then(() => findAppDemotions(deps)));
  register("keys.retention", HOUR_MS, () => applyRetention(deps).then(() => cancelAbandoned(deps, jobs, kinds)));
}
