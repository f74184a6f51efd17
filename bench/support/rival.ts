import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Engine } from "./databases.js";
import type { Plan } from "./measure.js";

export interface Rival {
  /** One side of a comparison: Better Auth's rate of verifying valid keys over a round. */
  round(callers: number): () => Promise<number>;
  close(): Promise<void>;
}

/**
 * Better Auth runs on a thread of its own. It turns on AsyncLocalStorage, which on Node 20 slows every promise of its
 * thread, and so would slow our side too.
 */
export async function startRival(engine: Engine, location: string, plan: Plan): Promise<Rival> {
  const workerData = { engine, location, keyCount: plan.hotKeys };
  const worker = new Worker(new URL("../children/better-auth.js", import.meta.url), { workerData });
  const ask = async (message: object | null): Promise<number> => {
    worker.postMessage(message);
    return (await once(worker, "message"))[0];
  };
  await once(worker, "message");
  return {
    round: (callers) => () => ask({ callers, ms: plan.roundMs }),
    async close(): Promise<void> {
      await ask(null);
      await worker.terminate();
    },
  };
}
