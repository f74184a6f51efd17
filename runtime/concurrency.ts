/** Rejects with `timedOut()` if `work` has not settled in time. The work itself cannot be stopped. */
export function withDeadline<Result>(work: Promise<Result>, limitMs: number, timedOut: () => Error): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timedOut()), limitMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Gathers calls into batches that run one at a time. A call always joins a batch that has yet to begin, so its answer
 * is never older than the call. `run` gives one result for each item, in order.
 */
export function batched<Item, Result>(
  run: (items: Item[]) => Promise<Result[]>,
  largestBatch: number,
): (item: Item) => Promise<Result> {
  let waiting: { item: Item; resolve(result: Result): void; reject(error: unknown): void }[] = [];
  let isBusy = false;

  async function runNext(): Promise<void> {
    const batch = waiting.splice(0, largestBatch);
    try {
      const results = await run(batch.map(({ item }) => item));
      for (const [position, { resolve }] of batch.entries()) resolve(results[position] as Result);
    } catch (error) {
      // Later batches fail with this one, or in an outage each would wait out its own timeout in turn.
      for (const { reject } of [...batch, ...waiting]) reject(error);
      waiting = [];
    }
    isBusy = waiting.length > 0;
    if (isBusy) setImmediate(runNext);
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!isBusy) setImmediate(runNext);
      isBusy = true;
    });
}

/** By its shape, since some tracing libraries replace the global `Promise`. */
export function isPromise<Value>(value: Value | Promise<Value>): value is Promise<Value> {
  return typeof (value as Partial<Promise<Value>> | null | undefined)?.then === "function";
}
