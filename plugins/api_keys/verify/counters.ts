import type { ChangeFeed, Metric } from "../../../runtime/plugin-kit.js";

/** What verification has done since the start. Plain integers, because a verification takes about a microsecond. */
export class VerifyCounters {
  allowed = 0;
  cacheHits = 0;
  cacheMisses = 0;
  private readonly refusals = new Map<string, number>();

  countRefusal(result: string): void {
    this.refusals.set(result, (this.refusals.get(result) ?? 0) + 1);
  }

  collect(
    argon2Runs: number,
    changes: Pick<ChangeFeed, "isTrusted" | "gaps">,
    cache: { keys: number; bytes: number },
  ): Metric[] {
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
      { name: "pylon_key_cache_keys", help: "Keys in the cache.", type: "gauge", samples: [{ value: cache.keys }] },
      {
        name: "pylon_key_cache_bytes",
        help: "How much of cache_bytes is in use.",
        type: "gauge",
        samples: [{ value: cache.bytes }],
      },
      {
        name: "pylon_key_cache_trusted",
        help: "0 while the change log may miss changes, and each request reads its key from the database.",
        type: "gauge",
        samples: [{ value: Number(changes.isTrusted) }],
      },
      counter(
        "pylon_key_cache_gaps_total",
        "Times that the cache was emptied because the database's structure changed.",
        [{ value: changes.gaps }],
      ),
      counter("pylon_key_argon2_runs_total", "Argon2id runs, to make or to check a key.", [{ value: argon2Runs }]),
    ];
  }
}
