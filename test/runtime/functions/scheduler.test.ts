import { expect, test, vi } from "vitest";
import { PylonError } from "../../../index.js";
import { DAY, ok, outcome, SECOND, startApp, startTeam } from "../../support/app.js";
import { action, mutation, query } from "../../support/functions.js";

const TEXT = { text: { type: "string" } };
const CALL = { method: { type: "string" }, input: { type: "any" } };
const drive = (ctx, { method, input }) => ctx.scheduler[method](...input);
const post = { ...mutation((ctx, { text }) => ctx.db.insert("Notice", { text }), TEXT), internal: true };
const functions = {
  post,
  postCaller: mutation((ctx) => ctx.db.insert("Notice", { text: JSON.stringify(ctx.auth) })),
  mutation: mutation(drive, CALL),
  action: action(drive, CALL),
  query: query(drive, CALL),
};

const schedulerOf =
  (caller, type = "mutation") =>
  (method, ...input) =>
    caller.post(`/api/fn/${type}`, { method, input });

/** Moves the clock, runs what is due, and gives the text of every notice. */
async function noticesAfter(api, advanceMs) {
  api.clock.advance(advanceMs);
  await api.app.runJobs();
  return (await api.database.sql('SELECT text FROM "Notice" ORDER BY id')).map((row) => row.text);
}

test.each(["mutation", "action"])("%s: schedules an internal function, across a restart, and cancels", async (type) => {
  const api = await startApp({ functions });
  const scheduler = schedulerOf(api, type);
  await ok(scheduler("runAfter", 1000.5, "post", { text: "after" }));
  await ok(scheduler("runAt", api.clock.now() + DAY, "post", { text: "at" }));
  await ok(scheduler("cancel", await ok(scheduler("runAfter", 0, "post", { text: "cancelled" }))));
  await api.restart();
  expect(await noticesAfter(api, 1000)).toEqual([]);
  expect(await noticesAfter(api, 1)).toEqual(["after"]);
  expect(await noticesAfter(api, DAY)).toEqual(["after", "at"]);
  expect(await noticesAfter(api, DAY)).toEqual(["after", "at"]);
});

test("runAt takes a Date, a past one runs at once, and an action can be the target", async () => {
  const relay = action((ctx) => ctx.runMutation("post", { text: "relayed" }));
  const plan = mutation((ctx) => ctx.scheduler.runAt(new Date(0), "relay"));
  const api = await startApp({ functions: { post, relay, plan } });
  await ok(api.post("/api/fn/plan", {}));
  expect(await noticesAfter(api, 0)).toEqual(["relayed"]);
});

test("a mutation that fails takes back what it scheduled and what it cancelled", async () => {
  const fail = mutation(async (ctx, { text }) => {
    await ctx.scheduler.cancel(text);
    await ctx.scheduler.runAfter(0, "post", { text: "undone" });
    throw new Error("no");
  }, TEXT);
  const api = await startApp({ functions: { ...functions, fail } });
  const id = await ok(schedulerOf(api)("runAfter", 0, "post", { text: "kept" }));
  expect(await outcome(api.post("/api/fn/fail", { text: id }))).toBe("400 HANDLER_ERROR");
  expect(await noticesAfter(api, 0)).toEqual(["kept"]);
});

test("bad calls are refused when they are scheduled", async () => {
  const loose = { type: "mutation", handler: () => null };
  const bigint = mutation((ctx) => ctx.scheduler.runAfter(0, "loose", { n: 1n }));
  const huge = mutation((ctx) => ctx.scheduler.runAfter(0, "loose", { text: "x".repeat(2 ** 20) }));
  const api = await startApp({ functions: { ...functions, loose, bigint, huge } });
  const scheduler = schedulerOf(api);
  expect(await outcome(scheduler("runAfter", 0, "missing"))).toBe("404 FN_NOT_FOUND");
  expect(await outcome(scheduler("runAfter", 0, "post", { text: 1 }))).toBe("400 INVALID_ARGS");
  for (const name of ["bigint", "huge"])
    expect(await outcome(api.post(`/api/fn/${name}`, {}))).toBe("400 INVALID_ARGS");
  for (const call of [
    ["runAfter", -1],
    ["runAfter", "5"],
    ["runAfter", 1e300],
    ["runAt", "soon"],
    ["cancel", null],
  ]) {
    expect(await outcome(scheduler(...call, "loose")), String(call)).toBe("400 VALIDATION_FAILED");
  }
  expect(await outcome(schedulerOf(api, "query")("runAfter", 0, "loose"))).toBe("501 NOT_SUPPORTED");
  expect(await api.database.sql("SELECT id FROM pylon_jobs WHERE kind = 'function'")).toEqual([]);
});

test("arguments are checked again by the function as it is when it runs", async () => {
  const api = await startApp({ functions });
  await ok(schedulerOf(api)("runAfter", 0, "post", { text: "old shape" }));
  await api.restart({ functions: { post: { ...post, args: { text: { type: "int" } } } } });
  expect(await noticesAfter(api, 0)).toEqual([]);
  expect(api.logs.join()).toMatch(/must be a whole number.*a scheduled call failed/);
});

test("a call to a function that this process lacks waits for one that has it", async () => {
  const api = await startApp({ functions });
  await ok(schedulerOf(api)("runAfter", 0, "post", { text: "late" }));
  await api.restart({ functions: {} });
  expect(await noticesAfter(api, 0)).toEqual([]);
  await api.restart({ functions });
  expect(await noticesAfter(api, 10 * SECOND)).toEqual(["late"]);
});

test("cancel reaches no other background work", async () => {
  const api = await startApp({ functions });
  await api.app.runJobs();
  const jobs = await api.database.sql("SELECT id FROM pylon_jobs ORDER BY id");
  expect(jobs).not.toEqual([]);
  for (const { id } of jobs) await ok(schedulerOf(api)("cancel", id));
  expect(await api.database.sql("SELECT id FROM pylon_jobs ORDER BY id")).toEqual(jobs);
});

test.each([
  ["a mutation that throws is undone and not repeated", mutation, new Error("no"), 1, []],
  ["a mutation that meets an outage is repeated", mutation, new PylonError("DATABASE_UNAVAILABLE", "down"), 2, ["x"]],
  ["an action is not repeated, even then", action, new PylonError("DATABASE_UNAVAILABLE", "down"), 1, ["x"]],
])("%s", async (_, define, failure, expectedRuns, expectedNotices) => {
  let runs = 0;
  const flaky = define(async (ctx) => {
    await (define === action ? ctx.runMutation("post", { text: "x" }) : ctx.db.insert("Notice", { text: "x" }));
    if (++runs === 1) throw failure;
  });
  const api = await startApp({ functions: { ...functions, flaky } });
  await ok(schedulerOf(api)("runAfter", 0, "flaky"));
  await api.app.runJobs();
  expect(await noticesAfter(api, DAY)).toEqual(expectedNotices);
  expect(runs).toBe(expectedRuns);
});

test("a mutation takes effect once though a second app takes over its lease", async () => {
  let release;
  const stall = { name: "stall", impliedBy: () => true, start: () => ({ resumeCredential: () => resume(true) }) };
  const rush = { ...stall, start: () => ({ resumeCredential: () => resume(false) }) };
  const resume = async (waits) => {
    if (waits) await new Promise((resolve) => (release = resolve));
    return { auth: { userId: null, tenantId: null, roles: [] }, appRoles: [] };
  };
  const first = await startApp({ functions, plugins: [stall] });
  const second = await startApp({ functions, plugins: [rush], database: first.database });
  const call = JSON.stringify({ name: "post", args: { text: "once" }, caller: { type: "delegation", id: "other" } });
  await first.database.sql(
    `INSERT INTO pylon_jobs (id, kind, payload, "runAtMs", attempts) VALUES ('a', 'function', ?, 0, 0)`,
    [call],
  );
  const stalled = first.app.runJobs();
  await vi.waitFor(() => expect(release).toBeDefined());
  expect(await noticesAfter(second, 60 * SECOND)).toEqual(["once"]);
  release();
  await stalled;
  expect(await noticesAfter(second, DAY)).toEqual(["once"]);
});

test("the call runs as its caller stands at that time", async () => {
  const { api, owner, orgId, join } = await startTeam({ functions });
  const [demoted, removed] = [await join("editor"), await join("editor")];
  for (const [position, caller] of [api, api.admin, demoted, removed].entries()) {
    await ok(schedulerOf(caller)("runAfter", position + 1, "postCaller"));
  }
  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${demoted.id}`, { role: "viewer" }));
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${removed.id}`));
  for (let calls = 0; calls < 4; calls++) await noticesAfter(api, 1);
  expect((await noticesAfter(api, 0)).map((text) => JSON.parse(text))).toMatchObject([
    { userId: null, isAdmin: false },
    { isAdmin: true },
    { userId: demoted.id, tenantId: orgId, orgRole: "viewer", isAdmin: false },
    { userId: removed.id, tenantId: null, orgRole: null },
  ]);
});

test("a key's call runs as that key, with its scopes", async () => {
  const { api, owner, orgId } = await startTeam({ functions });
  const key = await api.mintKey(owner, ["fn:mutation"]);
  await ok(schedulerOf(key)("runAfter", 0, "postCaller"));
  expect((await noticesAfter(api, 0)).map((text) => JSON.parse(text))).toMatchObject([
    { userId: owner.id, tenantId: orgId, apiKey: { id: key.id, scopes: ["fn:mutation"] } },
  ]);
});

test("the call of a deleted or disabled user, or of a revoked key, is dropped", async () => {
  const api = await startApp({ functions });
  const [deleted, disabled] = [await api.signUp(), await api.signUp()];
  const owner = await api.signUp();
  const key = await api.mintKey(owner);
  for (const caller of [deleted, disabled, key]) await ok(schedulerOf(caller)("runAfter", 0, "postCaller"));
  expect(await api.database.dump()).not.toContain(key.key);
  await ok(api.admin.delete(`/api/entities/User/${deleted.id}`));
  await api.database.sql('UPDATE "User" SET "disabledAt" = ? WHERE id = ?', [api.clock.iso(), disabled.id]);
  await ok(owner.delete(`/api/keys/${key.id}`));
  expect(await noticesAfter(api, 0)).toEqual([]);
  expect(api.logs.filter((line) => line.includes("dropped a scheduled call"))).toHaveLength(3);
});
