import { expect, test, vi } from "vitest";
import { DAY, outcome, SECOND } from "../../support/app.js";
import { createGate } from "../../support/functions.js";
import { startWithJobs } from "../../support/jobs.js";

const PATIENTLY = { timeout: 10_000 };
const logged = (api, text) => api.logs.filter((line) => line.includes(text));

function recorder(options = {}) {
  const runs = [];
  async function run(payload, job) {
    runs.push({ payload, ...job });
    await options.run?.(payload, job);
  }
  return { runs, kind: { kind: "work", ...options, run } };
}

test("a job waits for its time, survives a restart, runs once and is then gone", async () => {
  const { runs, kind } = recorder();
  const api = await startWithJobs([kind]);
  const [id] = await api.enqueue("work", [{ text: "a\0é" }], { runAtMs: api.clock.now() + DAY });
  await api.restart();
  await api.run(DAY - 1);
  expect(runs).toEqual([]);
  await api.run(1);
  await api.run(DAY);
  expect(runs).toEqual([{ payload: { text: "a\0é" }, id, attempt: 1 }]);
  expect(await api.stored("work")).toEqual([]);
});

test("a job that is rolled back or cancelled never runs, and one of an unknown kind is left alone", async () => {
  const { runs, kind } = recorder();
  const api = await startWithJobs([kind]);
  const { db, jobs } = api.host();
  const undone = db.transaction(async (tx) => {
    await jobs.enqueue(tx, "work", ["undone"]);
    throw new Error("no");
  });
  await expect(undone).rejects.toThrow("no");
  const [id] = await api.enqueue("work", ["cancelled", "kept"]);
  await db.transaction((tx) => jobs.cancel(tx, id));
  await api.enqueue("other", [1]);
  await api.run();
  expect(runs.map((run) => run.payload)).toEqual(["kept"]);
  expect(await api.stored("other")).toMatchObject([{ attempts: 0 }]);
});

test("runJobs also runs what a job enqueues", async () => {
  const { runs, kind } = recorder({ run: (left) => left > 0 && api.enqueue("work", [left - 1]) });
  const api = await startWithJobs([kind]);
  await api.enqueue("work", [3]);
  await api.run();
  expect(runs.map((run) => run.payload)).toEqual([3, 2, 1, 0]);
});

test("a failing job is retried after each delay, then given up and logged without its payload", async () => {
  const { runs, kind } = recorder({ retryDelaysMs: [100, 500], run: () => Promise.reject(new Error("broken")) });
  const api = await startWithJobs([kind]);
  await api.enqueue("work", ["private words"]);
  const counts = [];
  for (const advanceMs of [0, 99, 1, 499, 1, DAY]) {
    await api.run(advanceMs);
    counts.push(runs.length);
  }
  expect(counts).toEqual([1, 1, 2, 2, 3, 3]);
  expect(runs.map((run) => run.attempt)).toEqual([1, 2, 3]);
  expect(logged(api, "given up")).toEqual([expect.stringContaining("broken")]);
  expect(logged(api, "private words")).toEqual([]);
  expect(await api.stored("work")).toEqual([]);
});

test("a recurring job has one row for all apps, keeps its time over a restart, and outlives a failure", async () => {
  const { runs, kind } = recorder({ everyMs: DAY, run: () => Promise.reject(new Error("broken")) });
  const first = await startWithJobs([kind]);
  const second = await startWithJobs([kind], { database: first.database });
  await Promise.all([first.run(), second.run()]);
  await first.restart();
  await first.run(DAY - 1);
  expect(runs).toHaveLength(1);
  await first.run(1);
  expect(runs.map((run) => run.attempt)).toEqual([1, 1]);
  expect(await first.stored("work")).toHaveLength(1);
});

test("two apps share a long queue, and no job runs twice", async () => {
  const { runs, kind } = recorder();
  const first = await startWithJobs([kind]);
  const second = await startWithJobs([kind], { database: first.database });
  const ids = await first.enqueue("work", Array(520).fill(0));
  await Promise.all([first.run(), second.run()]);
  expect(runs.map((run) => run.id).sort()).toEqual(ids);
});

test("a kind that hangs takes eight places, and holds up no other", async () => {
  const gate = createGate();
  const slow = recorder({ kind: "slow", run: gate.wait });
  const quick = recorder();
  const api = await startWithJobs([slow.kind, quick.kind], { jobs: true });
  await api.enqueue("slow", Array(20).fill(0));
  await gate.reached;
  await api.enqueue("work", Array(20).fill(0));
  await vi.waitFor(() => expect(quick.runs).toHaveLength(20), PATIENTLY);
  expect(slow.runs).toHaveLength(8);
  gate.open();
  await vi.waitFor(() => expect(slow.runs).toHaveLength(20), PATIENTLY);
});

test("a long job renews its lease", async () => {
  const gate = createGate();
  const { runs, kind } = recorder({ leaseMs: 90, run: gate.wait });
  const first = await startWithJobs([kind]);
  const second = await startWithJobs([kind], { database: first.database });
  await first.enqueue("work", [1]);
  const running = first.run();
  await gate.reached;
  first.clock.advance(DAY);
  const leaseEnd = async () => (await first.stored("work"))[0].runAtMs;
  await vi.waitFor(async () => expect(await leaseEnd()).toBe(first.clock.now() + 90), PATIENTLY);
  await second.run(DAY);
  expect(runs).toHaveLength(1);
  gate.open();
  await running;
});

test("an app does not start a job that it is still running, though the lease has lapsed", async () => {
  const gate = createGate();
  const { runs, kind } = recorder({ run: (waits) => waits && gate.wait() });
  const api = await startWithJobs([kind], { jobs: true });
  await api.enqueue("work", [true]);
  await gate.reached;
  api.clock.advance(DAY);
  await api.enqueue("work", [false]);
  await vi.waitFor(() => expect(runs.at(-1).payload).toBe(false), PATIENTLY);
  expect(runs).toHaveLength(2);
  gate.open();
});

test("a job that outlasts close writes nothing, and runs again when its lease ends", async () => {
  const gate = createGate();
  const { runs, kind } = recorder({ run: (_, { attempt }) => attempt === 1 && gate.wait() });
  const api = await startWithJobs([kind], { jobs: true });
  await api.enqueue("work", [1]);
  await gate.reached;
  await api.restart({ jobs: false });
  gate.open();
  await api.run(60 * SECOND - 1);
  expect(runs).toHaveLength(1);
  await api.run(1);
  expect(runs.map((run) => run.attempt)).toEqual([1, 2]);
  expect(logged(api, "cannot use the database")).toEqual([]);
});

test("an app that lost its claim does not remove the job", async () => {
  const gate = createGate();
  const run = (_, { attempt }) => (attempt === 1 ? gate.wait() : Promise.reject(new Error("again")));
  const { kind } = recorder({ run });
  const first = await startWithJobs([kind]);
  const second = await startWithJobs([kind], { database: first.database });
  await first.enqueue("work", [1]);
  const running = first.run();
  await gate.reached;
  await second.run(60 * SECOND);
  gate.open();
  await running;
  expect(await first.stored("work")).toMatchObject([{ attempts: 2 }]);
});

test("a job that was interrupted again and again is given up", async () => {
  const { runs, kind } = recorder({ retryDelaysMs: [] });
  const api = await startWithJobs([kind]);
  await api.enqueue("work", [1]);
  await api.database.sql("UPDATE pylon_jobs SET attempts = 4");
  await api.run();
  expect(runs).toEqual([]);
  expect(logged(api, "interrupted too many times")).toHaveLength(1);
});

test("an idle poll writes nothing", async () => {
  const api = await startWithJobs();
  await api.run();
  const transaction = vi.spyOn(api.host().db, "transaction");
  await api.run(SECOND);
  expect(transaction).not.toHaveBeenCalled();
});

test("an outage is logged once, and the worker recovers by itself", async () => {
  const { runs, kind } = recorder();
  const api = await startWithJobs([kind], { jobs: true });
  await api.run();
  await api.database.sql("ALTER TABLE pylon_jobs RENAME TO hidden_jobs");
  const polls = vi.spyOn(api.host().db.sql, "selectNoFrom");
  await vi.waitFor(() => expect(polls.mock.calls.length).toBeGreaterThan(2), PATIENTLY);
  await api.database.sql("ALTER TABLE hidden_jobs RENAME TO pylon_jobs");
  await api.database.sql(`INSERT INTO pylon_jobs (id, kind, payload, "runAtMs", attempts) VALUES ('a','work','1',0,0)`);
  await vi.waitFor(() => expect(runs).toHaveLength(1), PATIENTLY);
  expect(logged(api, "cannot use the database")).toHaveLength(1);
  expect(logged(api, "running again")).toHaveLength(1);
}, 20_000);

test("a kind that is registered twice, or would never pause, stops the start", async () => {
  const { kind } = recorder();
  await expect(startWithJobs([kind, kind])).rejects.toThrow("registered twice");
  await expect(startWithJobs([{ ...kind, everyMs: 0 }])).rejects.toThrow("above 0");
});

test("housekeeping deletes expired sessions and throttle windows, and keeps live ones", async () => {
  const api = await startWithJobs();
  const count = async (table) => (await api.database.sql(`SELECT id FROM ${table}`)).length;
  await api.signUp();
  await api.host().throttle.hit({ subject: "a", limit: 1, windowMs: DAY }, "tries");
  api.clock.advance(31 * DAY);
  const live = await api.signUp();
  await api.host().throttle.hit({ subject: "b", limit: 1, windowMs: DAY }, "tries");
  const windows = await count("pylon_throttles");
  await api.run();
  expect(await count("pylon_sessions")).toBe(1);
  expect(await count("pylon_throttles")).toBe(windows - 1);
  expect(await outcome(live.get("/api/auth/me"))).toBe("200");
});
