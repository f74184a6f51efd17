import assert from "node:assert/strict";
import { countArgon2Runs } from "../support/argon2-runs.js";
import { generateKey } from "../support/internals.js";
import { MANY_CALLERS, rate } from "../support/measure.js";
import { type Deployment, expectInvalid, openApp } from "../support/product.js";
import { onJob } from "./job.js";

export interface WrongKeysJob {
  deployment: Deployment;
  count: number;
}

export interface WrongKeysReply {
  heldGrowthBytes: number;
  residentGrowthBytes: number;
  argon2Runs: number;
}

function memoryAfterCollection(): { held: number; resident: number } {
  assert.ok(globalThis.gc, "Run this with --expose-gc.");
  // The second pass frees what the first one's finalizers let go.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  return { held: heapUsed + external, resident: rss };
}

onJob(async ({ deployment, count }: WrongKeysJob): Promise<WrongKeysReply> => {
  const app = await openApp(deployment);
  const argon2Runs = countArgon2Runs();
  const tryNewKey = (): Promise<void> => expectInvalid(app, generateKey().key);
  // The warm-up compiles the code and opens the connections.
  await rate(tryNewKey, MANY_CALLERS, { count: count / 5 });
  const before = memoryAfterCollection();
  await rate(tryNewKey, MANY_CALLERS, { count });
  const after = memoryAfterCollection();
  await app.close();
  return {
    heldGrowthBytes: after.held - before.held,
    residentGrowthBytes: after.resident - before.resident,
    argon2Runs: argon2Runs(),
  };
});
