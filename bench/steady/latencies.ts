/** Each bucket is 2% wider than the last. */
const BUCKETS_PER_E = 50;
const SHORTEST_MS = 1e-4;
/** Reaches beyond ten minutes. */
const BUCKETS = 1200;

/** A histogram that allocates nothing as it records. */
export class Latencies {
  count = 0;
  private readonly buckets = new Uint32Array(BUCKETS);

  record(ms: number): void {
    const bucket = Math.min(BUCKETS - 1, Math.floor(Math.log(1 + ms / SHORTEST_MS) * BUCKETS_PER_E));
    this.buckets[bucket] = (this.buckets[bucket] as number) + 1;
    this.count++;
  }

  percentileMs(percent: number): number {
    let seen = 0;
    const bucket = this.buckets.findIndex((calls) => {
      seen += calls;
      return seen >= (this.count * percent) / 100;
    });
    return Math.expm1((bucket + 0.5) / BUCKETS_PER_E) * SHORTEST_MS;
  }
}
