import type { Metric } from "../../../runtime/plugin-kit.js";

/** What verification has done since the start. Plain integers, because a verification takes about a microsecond. */
export class VerifyCounters {
  allowed = 0;
  cacheHits = 0;
  cacheMisses = 0;
  private readonly refusals = new Map<string, number>();

  countRefusal(result: string): void {
    this.refusals.set(result, (this.refusals.get(result) ?? 0) + 1);
  }

  collect(argon2Runs: number): Metric[] {
    const counter = (name: string, help: string, samples: Metric["samples"]): Metric => ({
      name,
      help,
      type: "counter",
      samples,
    });
    const results: [string, number][] = [["allowed", this.allowed], ...this.refusals];
    return [
      counter(
        "pylon_key_verifications_total",
        "Uses of a key, by result.",
        results.map(([result, value]) => ({ labels: { result: result.toLowerCase() }, value })),
      ),
      counter("pylon_key_cache_hits_total", "Keys found in memory.", [{ value: this.cacheHits }]),
      counter("pylon_key_cache_misses_total", "Keys looked up in the database.", [{ value: this.cacheMisses }]),
      counter("pylon_key_argon2_runs_total", "Argon2id runs, to make or to check a key.", [{ value: argon2Runs }]),
    ];
  }
}
