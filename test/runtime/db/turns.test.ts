import { expect, test, vi } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { onPostgres } from "../../support/database.js";
import { action, createGate, mutation } from "../../support/functions.js";

/** Two organizations. Each call of `hold` writes a row, and then keeps its transaction open until it is let go. */
async function startNeighbours() {
  const running = [];
  let isHolding = true;
  async function stay() {
    if (!isHolding) return;
    const gate = createGate();
    running.push(gate);
    await gate.wait();
  }
  const functions = {
    hold: mutation(async (ctx) => {
      await ctx.db.insert("Notice", { text: "held" });
      await stay();
    }),
    fanOut: action((ctx) => Promise.all(Array.from({ length: 300 }, () => ctx.runMutation("hold", {})))),
    holdUser: mutation(async (ctx) => {
      await ctx.db.update("User", ctx.auth.userId, { displayName: "Held" });
      await stay();
    }),
    holdKey: mutation(
      async (ctx, { key }) => {
        await ctx.keys.verify(key);
        await stay();
      },
      { key: { type: "string" } },
    ),
  };
  const api = await startApp({ functions });
  async function customer(name) {
    const owner = await api.signUp(name);
    const orgId = await api.createOrg(owner, name);
    return { owner, orgId, key: await api.mintKey(owner) };
  }
  function letAllGo() {
    isHolding = false;
    for (const gate of running) gate.open();
  }
  return { api, customer, busy: await customer("busy"), quiet: await customer("quiet"), running, letAllGo };
}

const HELD_AT_ONCE = onPostgres ? 5 : 1;
/** For requests that cannot be seen to have joined the line. */
const settle = () => new Promise((resolve) => setTimeout(resolve, 300));

/**
 * On Postgres `work` must end while every mutation is still held. On SQLite they are let go one by one, and it must end
 * long before the line does. A loaded machine can miss a gap between two, so the benchmark has the exact count.
 */
async function expectShortWait(running, work) {
  if (onPostgres) return;
  const ended = work.then(() => true);
  let passed = 0;
  while (!(await Promise.race([ended, settle()])) && passed <= 3) running[passed++]?.open();
  expect(passed).toBeLessThanOrEqual(3);
}

test("revoking, pausing and removing go ahead of the mutations that are waiting", async () => {
  const { api, customer, busy, quiet, running, letAllGo } = await startNeighbours();
  const keys = [busy.key, (await customer("also-busy")).key];
  const [paused, leaked, tagged] = [
    await api.mintKey(quiet.owner),
    await api.mintKey(quiet.owner),
    await api.mintKey(quiet.owner, ["*"], { tags: ["ci"] }),
  ];
  const member = await api.addMember(quiet.owner, quiet.orgId, await api.signUp());
  const theirs = await api.mintKey(member);
  const flood = Array.from({ length: 40 }, (_, index) => outcome(keys[index % 2].post("/api/fn/hold", {})));
  await vi.waitFor(() => expect(running.length).toBeGreaterThanOrEqual(HELD_AT_ONCE), 10_000);

  const changes = Promise.all([
    outcome(quiet.owner.delete(`/api/keys/${quiet.key.id}`)),
    outcome(quiet.owner.patch(`/api/keys/${paused.id}`, { enabled: false })),
    outcome(api.post("/api/keys/leaked", { key: leaked.key })),
    outcome(quiet.owner.post("/api/keys/revoke", { tag: "ci" })),
    outcome(quiet.owner.delete(`/api/auth/orgs/${quiet.orgId}/members/${member.id}`)),
  ]);
  await expectShortWait(running, changes);

  expect(await changes).toEqual(["200", "200", "202", "200", "200"]);
  for (const key of [quiet.key, paused, leaked, tagged, theirs]) {
    expect((await key.get("/api/entities/Notice")).status).toBe(401);
  }
  letAllGo();
  expect(new Set(await Promise.all(flood))).toEqual(new Set(["200"]));
});

test("a revocation gets through from another instance, while this one never runs out of mutations", async () => {
  const { api, customer, busy, quiet, running, letAllGo } = await startNeighbours();
  const other = await startApp({ database: api.database, now: api.clock.now });
  const keys = [busy.key, (await customer("also-busy")).key];
  const flood = Array.from({ length: 40 }, (_, index) => keys[index % 2].post("/api/fn/hold", {}));
  await vi.waitFor(() => expect(running.length).toBeGreaterThanOrEqual(HELD_AT_ONCE), 10_000);

  // The first waits for the lock on SQLite, and must give its turn up.
  const write = other.as(quiet.owner.token).post("/api/entities/Notice", { text: "mine" });
  const revoked = outcome(other.as(quiet.owner.token).delete(`/api/keys/${quiet.key.id}`));
  await expectShortWait(running, revoked);

  expect(await revoked).toBe("200");
  letAllGo();
  await Promise.all([...flood, write]);
});

test("customers take turns, and one with 256 writes waiting is refused at once", async () => {
  const { busy, quiet, running, letAllGo } = await startNeighbours();
  const answers = [];
  const flood = Array.from({ length: HELD_AT_ONCE + 256 + 3 }, async () => {
    answers.push(await busy.key.post("/api/fn/hold", {}));
  });
  await vi.waitFor(() => expect([answers.length, running.length]).toEqual([3, HELD_AT_ONCE]), 10_000);
  expect(answers.map(({ status, body }) => `${status} ${body.error.code}`)).toEqual(Array(3).fill("429 RATE_LIMITED"));
  expect(answers[0].headers.get("retry-after")).toBe("1");

  const write = outcome(quiet.key.post("/api/entities/Notice", { text: "mine" }));
  await expectShortWait(running, write);

  expect(await write).toBe("201");
  letAllGo();
  await Promise.all(flood);
  expect(answers.filter(({ status }) => status === 200)).toHaveLength(HELD_AT_ONCE + 256);
});

test("an action's writes wait in a longer line, so that it is not left half done", async () => {
  const { api, busy, running, letAllGo } = await startNeighbours();
  const answer = outcome(busy.key.post("/api/fn/fanOut", {}));
  await vi.waitFor(() => expect(running).toHaveLength(HELD_AT_ONCE), 10_000);
  await settle();

  letAllGo();

  expect(await answer).toBe("200");
  expect(await api.database.sql('SELECT id FROM "Notice"')).toHaveLength(300);
});

// SQLite has one lock for all rows.
test.runIf(onPostgres)("a key whose rows a slow mutation has locked holds up no other key", async () => {
  const { api, busy, quiet, running, letAllGo } = await startNeighbours();
  const limits = { remaining: 10, idleTimeoutSeconds: 30 };
  const [used, fresh, other, otherFresh] = [
    await api.mintKey(busy.owner, ["*"], limits),
    await api.mintKey(busy.owner, ["*"], limits),
    await api.mintKey(quiet.owner, ["*"], limits),
    await api.mintKey(quiet.owner, ["*"], limits),
  ];
  const call = (key) => key.get("/api/entities/Notice");
  await Promise.all([ok(call(used)), ok(call(other))]);
  api.clock.advance(5000);
  const slow = [used, fresh].map(({ key }) => outcome(busy.owner.post("/api/fn/holdKey", { key })));
  await vi.waitFor(() => expect(running).toHaveLength(2), 10_000);

  const waiting = [used, fresh].map(call);
  const others = await Promise.all([other, otherFresh].map(call));

  expect(others.map(({ headers }) => headers.get("x-api-key-remaining"))).toEqual(["8", "9"]);
  // Writes the pending usage of all four.
  expect((await ok(quiet.owner.get(`/api/keys/${other.id}/usage`))).lastUsedAt).toBe(api.clock.iso());
  expect(await outcome(quiet.owner.delete(`/api/keys/${other.id}`))).toBe("200");
  letAllGo();
  expect(await Promise.all(slow)).toEqual(["200", "200"]);
  expect(await Promise.all(waiting.map(outcome))).toEqual(["200", "200"]);
  const records = await Promise.all([used, fresh].map(({ id }) => api.app.keys.get(id)));
  expect(records.map(({ remaining }) => remaining)).toEqual([7, 8]);
});

// On SQLite it waits for that one mutation, as for any other.
test.runIf(onPostgres)("a mutation that holds a row is undone when an urgent write needs it", async () => {
  const { api, busy, quiet, running, letAllGo } = await startNeighbours();
  const slow = [1, 2, 3].map(() => outcome(busy.key.post("/api/fn/holdUser", {})));
  const unrelated = outcome(quiet.key.post("/api/fn/hold", {}));
  await vi.waitFor(() => expect(running).toHaveLength(2), 10_000);

  await ok(api.admin.patch(`/api/entities/User/${busy.owner.id}`, { disabledAt: api.clock.iso() }));

  letAllGo();
  expect(await Promise.all(slow)).not.toContain("200");
  expect(await unrelated).toBe("200");
  expect(await api.database.sql(`SELECT id FROM "User" WHERE "displayName" = 'Held'`)).toEqual([]);
});

// SQLite's reads wait for no connection.
test.runIf(onPostgres)("a customer's slow reads leave connections for the others", async () => {
  const { api, busy, quiet } = await startNeighbours();
  const locker = await api.database.connect();
  await locker("BEGIN");
  await locker('LOCK TABLE "Notice"');
  const flood = Array.from({ length: 30 }, () => outcome(busy.key.get("/api/entities/Notice")));
  await settle();

  expect(await outcome(quiet.key.get("/api/entities/Project"))).toBe("200");
  expect(await outcome(quiet.owner.delete(`/api/keys/${quiet.key.id}`))).toBe("200");

  await locker("COMMIT");
  expect(new Set(await Promise.all(flood))).toEqual(new Set(["200"]));
});
