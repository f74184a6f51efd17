import { expect, test, vi } from "vitest";
import { ok } from "../../support/app.js";
import { startProcess } from "../../support/process.js";

const PATIENTLY = { timeout: 20_000 };
const files = {
  "functions/plan.ts": `export default { type: "mutation", async handler(ctx, { count, name }) {
    for (let n = 0; n < count; n++) await ctx.scheduler.runAfter(0, name, { text: String(n) });
  } };`,
  "functions/shout.ts": `export default { type: "action", async handler(ctx, { text }) {
    console.log("shouted " + text + ";");
    await new Promise((resolve) => setTimeout(resolve, 150));
  } };`,
  "functions/post.ts": `export default { type: "mutation", async handler(ctx, { text }) {
    await ctx.db.insert("Notice", { text });
    console.log("inserted");
    if (ctx.env.HANG) await new Promise(() => {});
  } };`,
};
const waiting = (database) => database.sql("SELECT id FROM pylon_jobs WHERE kind = 'function'");

test("two processes share the scheduled calls, and each call runs in one of them", async () => {
  const first = await startProcess({ files });
  const second = await startProcess({ files, database: first.database });
  await ok(first.post("/api/fn/plan", { count: 160, name: "shout" }));
  await vi.waitFor(async () => expect(await waiting(first.database)).toEqual([]), PATIENTLY);
  await Promise.all([first.stop(), second.stop()]);
  const shares = [first, second].map((each) => each.output().match(/shouted \d+;/g) ?? []);
  expect(shares.flat()).toHaveLength(160);
  expect(new Set(shares.flat()).size).toBe(160);
  for (const share of shares) expect(share).not.toEqual([]);
}, 60_000);

test("a mutation whose process is killed midway takes effect once, in the next process", async () => {
  const first = await startProcess({ files, env: { HANG: "1" } });
  const { database } = first;
  await ok(first.post("/api/fn/plan", { count: 1, name: "post" }));
  await vi.waitFor(() => expect(first.output()).toContain("inserted"), PATIENTLY);
  await first.stop("SIGKILL");
  // Stands in for the minute that the lease lasts.
  await database.sql(`UPDATE pylon_jobs SET "runAtMs" = "runAtMs" - 60000 WHERE kind = 'function'`);
  await startProcess({ files, database });
  await vi.waitFor(async () => expect(await waiting(database)).toEqual([]), PATIENTLY);
  expect(await database.sql('SELECT text FROM "Notice"')).toEqual([{ text: "0" }]);
}, 60_000);
