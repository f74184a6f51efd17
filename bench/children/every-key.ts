import { createReadStream } from "node:fs";
import { MANY_CALLERS, rate } from "../support/measure.js";
import { type Deployment, expectValid, openApp } from "../support/product.js";
import { onJob } from "./job.js";

export interface EveryKeyJob {
  deployment: Deployment;
  /** Lines of `id key`. They are streamed, so that the list is no part of the memory measured. */
  listPath: string;
  /** How many keys to take from the top of the list. */
  count: number;
  /** How often each is used, one time after the other. A second use gets a key into the cache. */
  uses: number;
}

export interface EveryKeyReply {
  verified: number;
  perSecond: number;
  peakResidentBytes: number;
}

const SAMPLE_INTERVAL_MS = 20;

onJob(async ({ deployment, listPath, count, uses }: EveryKeyJob): Promise<EveryKeyReply> => {
  const app = await openApp(deployment);
  // Sampled, because on Linux `maxRSS` starts from the size of the parent process.
  let peakResidentBytes = 0;
  const sample = (): void => {
    peakResidentBytes = Math.max(peakResidentBytes, process.memoryUsage.rss());
  };
  const sampler = setInterval(sample, SAMPLE_INTERVAL_MS);

  const startMs = performance.now();
  let verified = 0;
  let partLine = "";
  for await (const chunk of createReadStream(listPath, "latin1")) {
    const lines = (partLine + chunk).split("\n");
    partLine = lines.pop() as string;
    const verifyLine = async (position: number): Promise<void> => {
      const [id, key] = (lines[position] as string).split(" ") as [string, string];
      // A copy, since a slice that the product kept would keep the whole chunk alive.
      const credential = { id, key: Buffer.from(key).toString() };
      for (let use = 0; use < uses; use++) await expectValid(app, credential);
      verified++;
    };
    await rate(verifyLine, MANY_CALLERS, { count: Math.min(lines.length, count - verified) });
    if (verified === count) break;
  }
  await app.close();
  clearInterval(sampler);
  sample();
  return { verified, perSecond: verified / ((performance.now() - startMs) / 1000), peakResidentBytes };
});
