import { METHODS } from "../http/route.js";
import { SECOND_MS } from "../time.js";
import type { Metric, Sample } from "./format.js";

const BOUNDS_MS = [0.25, 1, 2.5, 5, 10, 25, 50, 100, 250, 1000, 2500, 10_000, Number.POSITIVE_INFINITY];
const KNOWN_METHODS: readonly string[] = [...METHODS, "HEAD", "OPTIONS"];

class Series {
  readonly byStatus = new Map<number, { count: number }>();
  /** Not cumulative, so that a request adds to one bucket only. */
  readonly buckets: number[] = BOUNDS_MS.map(() => 0);
  totalMs = 0;

  constructor(readonly labels: { route: string; method: string }) {}

  add(status: number, durationMs: number): void {
    const tally = this.byStatus.get(status);
    if (tally) tally.count++;
    else this.byStatus.set(status, { count: 1 });
    let bucket = 0;
    while (durationMs > (BOUNDS_MS[bucket] as number)) bucket++;
    (this.buckets[bucket] as number)++;
    this.totalMs += durationMs;
  }

  counts(): Sample[] {
    return [...this.byStatus].map(([status, { count }]) => ({
      labels: { ...this.labels, status: String(status) },
      value: count,
    }));
  }

  durations(): Sample[] {
    const { labels } = this;
    let count = 0;
    const buckets = BOUNDS_MS.map((boundMs, bucket) => {
      count += this.buckets[bucket] as number;
      const le = Number.isFinite(boundMs) ? String(boundMs / SECOND_MS) : "+Inf";
      return { suffix: "_bucket", labels: { ...labels, le }, value: count };
    });
    const sum = { suffix: "_sum", labels, value: this.totalMs / SECOND_MS };
    return [...buckets, sum, { suffix: "_count", labels, value: count }];
  }
}

export type CountRequest = (method: string, status: number, durationMs: number) => void;

/** One app's requests. Counting builds no text: that waits for a scrape. */
export class RequestMetrics {
  private readonly byRoute = new Map<string, Map<string, Series>>();

  counterFor(route: string): CountRequest {
    const byMethod = this.byRoute.get(route) ?? new Map<string, Series>();
    this.byRoute.set(route, byMethod);
    const open = (sent: string): Series => {
      // A client can make up any number of methods.
      const method = KNOWN_METHODS.includes(sent) ? sent : "OTHER";
      const series = byMethod.get(method) ?? new Series({ route, method });
      byMethod.set(method, series);
      return series;
    };
    return (method, status, durationMs) => (byMethod.get(method) ?? open(method)).add(status, durationMs);
  }

  collect(): Metric[] {
    const all = [...this.byRoute.values()].flatMap((byMethod) => [...byMethod.values()]);
    return [
      {
        name: "pylon_http_requests_total",
        help: "Requests answered.",
        type: "counter",
        samples: all.flatMap((series) => series.counts()),
      },
      {
        name: "pylon_http_request_duration_seconds",
        help: "Time from a request's arrival until its answer is ready.",
        type: "histogram",
        samples: all.flatMap((series) => series.durations()),
      },
    ];
  }
}
