import { describe, expect, onTestFinished, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { action, createGate, mutation, query } from "../../support/functions.js";
import { entity, manifest } from "../../support/manifest.js";

const Counter = entity("Counter", { name: "string!", value: "int" });
const start = (functions) => startApp({ manifest: manifest({ entities: [Counter] }), functions });
const notices = async (caller) => (await ok(caller.get("/api/entities/Notice"))).data.map((row) => row.text);
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

test("a mutation sees its own writes, and a throw undoes them all", async () => {
  const run = mutation(async (ctx) => {
    await ctx.db.insert("Notice", { text: "first" });
    await ctx.unsafeDb.insert("Notice", { text: "second" });
    throw new Error(`saw ${(await ctx.db.list("Notice")).length}`);
  });
  const api = await start({ run });
  expect((await api.post("/api/fn/run")).body.error.message).toBe("saw 2");
  expect(await notices(api)).toEqual([]);
});

test("a query cannot write", async () => {
  const run = query((ctx, { handle, method, input }) => ctx[handle][method]("Notice", ...input), {
    handle: { type: "string" },
    method: { type: "string" },
    input: { type: "any" },
  });
  const api = await start({ run });
  const id = await api.seed("Notice", { text: "kept" });
  const calls = { insert: [{ text: "new" }], update: [id, { text: "changed" }], delete: [id] };
  for (const handle of ["db", "unsafeDb"]) {
    for (const [method, input] of Object.entries(calls)) {
      expect((await api.post("/api/fn/run", { handle, method, input })).status).toBeGreaterThanOrEqual(400);
    }
  }
  expect(await notices(api)).toEqual(["kept"]);
});

test("a duplicate says UNIQUE constraint, and the mutation can carry on", async () => {
  const run = mutation(async (ctx) => {
    await ctx.db.insert("Counter", { name: "a", value: 1 });
    const message = await ctx.db.insert("Counter", { name: "a", value: 2 }).catch((error) => error.message);
    await ctx.db.insert("Notice", { text: "after" });
    return message;
  });
  const api = await start({ run });
  expect(await ok(api.post("/api/fn/run"))).toContain("UNIQUE constraint");
  expect(await notices(api)).toEqual(["after"]);
  expect((await ok(api.admin.get("/api/entities/Counter"))).data).toMatchObject([{ value: 1 }]);
});

test("mutations that run at once lose no update", async () => {
  const bump = mutation(async (ctx) => {
    const { id, value } = await ctx.db.lookup("Counter", "name", "hits");
    await nextTurn();
    await ctx.db.update("Counter", id, { value: value + 1 });
    return value + 1;
  });
  const api = await start({ bump });
  await api.seed("Counter", { name: "hits", value: 0 });
  const seen = await Promise.all(Array.from({ length: 8 }, () => ok(api.post("/api/fn/bump"))));
  expect(seen.sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});

test("each mutation that an action runs is a transaction of its own", async () => {
  const add = mutation(
    async (ctx, { text }) => {
      await ctx.db.insert("Notice", { text });
      if (text === "undone") throw new Error("No.");
    },
    { text: { type: "string" } },
  );
  const run = action(async (ctx) => {
    await ctx.runMutation("add", { text: "kept" });
    await ctx.runMutation("add", { text: "undone" });
  });
  const api = await start({ add, run });
  expect(await outcome(api.post("/api/fn/run"))).toBe("400 HANDLER_ERROR");
  expect(await notices(api)).toEqual(["kept"]);
});

test("a ctx.db that outlives its mutation cannot write", async () => {
  let kept;
  const run = mutation((ctx) => {
    kept = ctx.db;
  });
  const api = await start({ run });
  await ok(api.post("/api/fn/run"));
  await expect(async () => kept.insert("Notice", { text: "late" })).rejects.toThrow();
  expect(await notices(api)).toEqual([]);
});

describe("while a mutation is open", () => {
  async function startHeld({ fails }) {
    const gate = createGate();
    const hold = mutation(async (ctx) => {
      await ctx.db.insert("Notice", { text: "pending" });
      await gate.wait();
      if (fails) throw new Error("No.");
    });
    const api = await start({ hold, count: query(async (ctx) => (await ctx.db.list("Notice")).length) });
    onTestFinished(() => gate.open());
    const user = await api.signUp();
    const key = await api.mintKey(user);
    const held = outcome(api.post("/api/fn/hold"));
    await gate.reached;
    return { api, user, key, gate, held };
  }

  test("keys verify and reads are answered, without its rows", async () => {
    const { api, user, key, gate, held } = await startHeld({ fails: false });
    expect(await notices(key)).toEqual([]);
    expect(await notices(user)).toEqual([]);
    expect(await ok(key.post("/api/fn/count"))).toBe(0);
    expect((await api.app.keys.verify(key.key)).valid).toBe(true);
    gate.open();
    expect(await held).toBe("200");
    expect(await notices(key)).toEqual(["pending"]);
  });

  test("other requests' writes are not rolled back with it", async () => {
    const { api, user, key, gate, held } = await startHeld({ fails: true });
    const writes = [ok(api.post("/api/entities/Notice", { text: "mine" })), ok(user.delete(`/api/keys/${key.id}`))];
    await notices(user);
    await nextTurn();
    gate.open();
    await Promise.all(writes);
    expect(await held).toBe("400 HANDLER_ERROR");
    expect(await notices(api)).toEqual(["mine"]);
    expect(await outcome(key.get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
  });
});
