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

/**
 * Gathers the calls of one turn of the event loop into one run, which begins after them all. Unlike `batched`, it lets
 * runs overlap, so a slow one holds up no later call. `run` gives one result for each item, in order.
 */
export function gathered<Item, Result>(
  run: (items: Item[]) => Promise<Result[]>,
  largestBatch: number,
): (item: Item) => Promise<Result> {
  let open: { items: Item[]; results: Promise<Result[]> } | undefined;
  return (item) => {
    if (!open || open.items.length >= largestBatch) {
      const items: Item[] = [];
      const results = new Promise((resolve) => setImmediate(resolve)).then(() => {
        if (open?.items === items) open = undefined;
        return run(items);
      });
      open = { items, results };
    }
    const position = open.items.push(item) - 1;
    return open.results.then((results) => results[position] as Result);
  };
}

/** Runs `work` once at a time. A call joins a run that has yet to begin, so it covers all that came before the call. */
export function serialized(work: () => Promise<void>): () => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    next ??= last.then(() => {
      next = undefined;
      return work();
    });
    last = next.catch(() => undefined);
    return next;
  };
}

/** By its shape, since some tracing libraries replace the global `Promise`. */
export function isPromise<Value>(value: Value | Promise<Value>): value is Promise<Value> {
  return typeof (value as Partial<Promise<Value>> | null | undefined)?.then === "function";
}
