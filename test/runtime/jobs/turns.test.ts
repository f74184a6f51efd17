import { expect, test, vi } from "vitest";
import { DAY, ok, outcome, SECOND, startTeam } from "../../support/app.js";
import { createGate } from "../../support/functions.js";
import { startWithJobs } from "../../support/jobs.js";

const PATIENTLY = { timeout: 10_000 };

test("customers whose jobs hang hold up no other, whether its job is new, delayed, or from before customers", async () => {
  const gate = createGate();
  const started = [];
  const run = async (name) => started.push(name) && name.startsWith("busy") && gate.wait();
  const api = await startWithJobs([{ kind: "work", run }], { jobs: true });
  const enqueue = (customer, count, runAtMs) => api.enqueue("work", Array(count).fill(customer), { customer, runAtMs });
  const countOf = (prefix) => started.filter((name) => name.startsWith(prefix)).length;

  await enqueue("busy0", 100);
  await vi.waitFor(() => expect(countOf("busy0")).toBe(8), PATIENTLY);
  for (const number of [1, 2, 3, 4, 5]) await enqueue(`busy${number}`, 20);
  await vi.waitFor(() => expect(new Set(started).size).toBe(6), PATIENTLY);
  await enqueue("delayed", 1, api.clock.now() + SECOND);
  await api.database.sql(
    `INSERT INTO pylon_jobs (id, kind, payload, "runAtMs", attempts) VALUES ('job_019b', 'work', '"old"', 0, 0)`,
  );
  api.clock.advance(SECOND);
  await enqueue("new", 3);
  await vi.waitFor(() => expect(["delayed", "old", "new"].map(countOf)).toEqual([1, 1, 3]), PATIENTLY);
  expect(countOf("busy0")).toBe(8);
  expect(countOf("busy")).toBeLessThanOrEqual(32 + 5);

  gate.open();
  await api.run();
  expect(countOf("busy")).toBe(200);
});

test("with one place, customers go round, each in the order of its own jobs, and none cancels another's", async () => {
  const order = [];
  const api = await startWithJobs([{ kind: "work", concurrency: 1, run: async (name) => order.push(name) }]);
  const { db, jobs } = api.host();
  await api.enqueue("work", ["a3"], { customer: "a", runAtMs: api.clock.now() + 2 });
  await api.enqueue("work", ["a1", "a2"], { customer: "a", runAtMs: api.clock.now() + 1 });
  const [id] = await api.enqueue("work", ["b1", "b2", "b3"], { customer: "b" });
  const [cancelled] = await api.enqueue("work", ["c0", "c1", "c2", "c3"], { customer: "c" });
  const cancel = (job) => db.transaction((tx) => jobs.cancel(tx, job, "work", "c"));
  expect([await cancel(id), await cancel(cancelled)]).toEqual([false, true]);
  await api.run(2);
  expect(order.map((name) => name[1]).join("")).toBe("111222333");
});

test("a row that a slow transaction holds delays no other job's claim or outcome", async () => {
  const [job, holder] = [createGate(), createGate()];
  const done = [];
  const run = async (name) => done.push(name === "held" ? await job.wait().then(() => name) : name);
  const api = await startWithJobs([{ kind: "work", run }], { jobs: true });
  const { db, jobs } = api.host();
  const [id] = await api.enqueue("work", ["held"]);
  await job.reached;
  // SQLite has one writer, so there the transaction can only come first.
  if (db.dialect === "sqlite") holder.open();
  const slow = db.transaction(async (tx) => {
    await jobs.cancel(tx, id);
    await holder.wait();
    throw new Error("undone");
  });
  const undone = expect(slow).rejects.toThrow("undone");
  await holder.reached;
  job.open();
  await api.enqueue("work", ["other"]);
  await vi.waitFor(async () => {
    expect(done).toContain("other");
    expect((await api.stored("work")).filter((row) => row.id !== id)).toEqual([]);
  }, PATIENTLY);
  holder.open();
  await undone;
  await api.run(DAY);
  expect(done.sort()).toEqual(["held", "other"]);
  expect(await api.stored("work")).toEqual([]);
});

test("a customer's scheduled calls have a bound, which is no one else's", async () => {
  let runs = 0;
  const plan = async (ctx, { count }) => {
    runs++;
    for (let n = 0; n < count; n++) await ctx.scheduler.runAfter(SECOND, "idle", {});
  };
  const functions = {
    mutate: { type: "mutation", handler: plan },
    act: { type: "action", handler: plan },
    idle: { type: "action", handler: async () => null },
  };
  const { api, owner, join } = await startTeam({ functions, env: { PYLON_MAX_SCHEDULED_CALLS: "6" } });
  const [member, stranger] = [await join("member"), await api.signUp()];
  const call = (user, name, count) => user.post(`/api/fn/${name}`, { count });

  expect(await outcome(call(owner, "mutate", 7))).toBe("429 RATE_LIMITED");
  await Promise.all([owner, member, stranger].map((user) => ok(call(user, "mutate", 2))));
  // None of them conflicted with another, and ran again.
  expect(runs).toBe(4);
  await ok(call(member, "act", 2));
  for (const name of ["mutate", "act"]) {
    const refused = await call(owner, name, 1);
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "10"]);
  }
  await ok(call(stranger, "mutate", 4));
  api.clock.advance(SECOND);
  await api.app.runJobs();
  await ok(call(owner, "mutate", 6));
});
