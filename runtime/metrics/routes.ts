import { schemas } from "../../schema/generated/host.js";
import { type Route, route } from "../http/route.js";
import type { Host, PluginParts } from "../plugin.js";
import { describeFailure } from "../redact.js";
import { readBacklog } from "./backlog.js";
import { formatMetrics, type Metric, PROMETHEUS_TEXT } from "./format.js";
import type { RequestMetrics } from "./requests.js";

type Monitored = Pick<Host, "db" | "log" | "now">;

/** A scrape must succeed in an outage, which is when it is needed most. */
async function databaseMetrics(host: Monitored): Promise<Metric[]> {
  const backlog = await host.db.changes
    .catchUp()
    .then(() => readBacklog(host))
    .catch((error) => host.log.warn({ error: describeFailure(error) }, "could not read the job backlog"));
  const samples = [{ value: backlog ? 1 : 0 }];
  return [
    { name: "pylon_database_up", help: "Whether the database answered this scrape.", type: "gauge", samples },
    ...(backlog ?? []),
  ];
}

export function monitoringRoutes(host: Monitored, requests: RequestMetrics, plugins: readonly PluginParts[]): Route[] {
  return [
    route({
      method: "GET",
      path: "/health",
      summary: "Whether the process is up",
      access: "open",
      response: schemas.Health,
      handle: () => ({ status: "ok" as const }),
    }),
    route({
      method: "GET",
      path: "/ready",
      summary: "Whether the process can reach its database",
      access: "open",
      response: schemas.Health,
      async handle() {
        // Callers that arrive together share this read, so a flood of probes is no load on the database.
        await host.db.changes.catchUp();
        return { status: "ok" as const };
      },
    }),
    route({
      method: "GET",
      path: "/metrics",
      summary: "Metrics, as Prometheus text",
      access: "admin",
      async handle() {
        const stored = await databaseMetrics(host);
        const metrics = [...requests.collect(), ...plugins.flatMap((plugin) => plugin.metrics?.() ?? []), ...stored];
        return new Response(formatMetrics(metrics), { headers: { "Content-Type": PROMETHEUS_TEXT } });
      },
    }),
  ];
}
