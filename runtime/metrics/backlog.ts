import { sql } from "kysely";
import { JOBS_TABLE } from "../jobs/table.js";
import type { Host } from "../plugin.js";
import { SECOND_MS } from "../time.js";
import type { Metric } from "./format.js";

/** The job table is shared, so every process of a fleet reports the same backlog. */
export async function readBacklog({ db, now }: Pick<Host, "db" | "now">): Promise<Metric[]> {
  const nowMs = now();
  const kinds = await db.sql
    .selectFrom(JOBS_TABLE.name)
    .select([
      "kind",
      sql`count(case when "runAtMs" <= ${nowMs} then 1 end)`.as("due"),
      sql`min("runAtMs")`.as("oldestMs"),
    ])
    .groupBy("kind")
    .orderBy("kind")
    .execute();
  const gauge = (name: string, help: string, read: (row: (typeof kinds)[number]) => number): Metric => ({
    name,
    help,
    type: "gauge",
    samples: kinds.map((row) => ({ labels: { kind: String(row.kind) }, value: read(row) })),
  });
  return [
    gauge("pylon_jobs_due", "Jobs whose time has come, and that no process is running.", ({ due }) => Number(due)),
    gauge(
      "pylon_jobs_lag_seconds",
      "How long the oldest due job has waited.",
      ({ oldestMs }) => Math.max(0, nowMs - Number(oldestMs)) / SECOND_MS,
    ),
  ];
}
