import { expect, onTestFinished, test, vi } from "vitest";
import { KeyDelegation } from "../../../plugins/api_keys/http/key-caller.js";
import { route } from "../../../sdk/plugin.js";
import { DAY, ok, outcome, startTeam } from "../../support/app.js";
import { action, createGate, dbFunctions, dbOf, mutation, query } from "../../support/functions.js";
import { apiKeys, manifest } from "../../support/manifest.js";
import { EDITORS, internal, startChains, TEXT } from "./authority-support.js";

const post = internal(mutation((ctx) => ctx.db.insert("Notice", { text: String(ctx.auth.orgRole) })));
const role = internal(query((ctx) => ctx.auth.orgRole));
const notices = async (api) => (await api.database.sql('SELECT text FROM "Notice"')).map(({ text }) => text);

/** Each way to lose authority: who loses it, how, and what a new request of theirs is then told. */
async function losses({ api, owner, join, demote, remove }) {
  const key = (user = owner, fields = {}) => api.mintKey(user, ["fn:*"], fields);
  const editorsKey = async () => {
    const user = await join("editor");
    return { ...(await key(user)), user };
  };
  const edit = (changes) => (caller) => ok(owner.patch(`/api/keys/${caller.id}`, changes));
  const disable = ({ id }) => ok(api.admin.patch(`/api/entities/User/${id}`, { disabledAt: api.clock.iso() }));
  return [
    [await key(), ({ id }) => ok(owner.delete(`/api/keys/${id}`)), "INVALID_API_KEY"],
    [await key(), edit({ enabled: false }), "API_KEY_DISABLED"],
    [await key(), edit({ scopes: [] }), "INSUFFICIENT_SCOPE"],
    [await key(), edit({ allowedIps: ["192.0.2.1"] }), "IP_NOT_ALLOWED"],
    [await editorsKey(), ({ user }) => demote(user), "POLICY_DENIED"],
    [await editorsKey(), ({ user }) => remove(user), "INVALID_API_KEY"],
    [await editorsKey(), ({ user }) => disable(user), "INVALID_API_KEY"],
    [await join("editor"), demote, "POLICY_DENIED"],
    [await join("editor"), (user) => ok(user.delete("/api/auth/session")), "INVALID_SESSION"],
    [await key(owner, { expiresAt: api.clock.iso(DAY) }), () => api.clock.advance(DAY), "API_KEY_EXPIRED"],
  ];
}

/** What each of an action's ways to act comes to. */
const tryAll = (ctx) =>
  Promise.all(
    [
      ctx.runMutation("post"),
      ctx.runQuery("role"),
      ctx.scheduler.runAfter(0, "post"),
      ctx.scheduler.cancel("none"),
      ctx.keys.verify("none"),
    ].map((pending) => pending.then(() => "done").catch(({ code }) => code)),
  );

test("an action, a mutation or a query that is under way is refused as a new request would be", async () => {
  let gate;
  const handlers = {
    action: async (ctx) => {
      await gate.wait();
      return tryAll(ctx);
    },
    // Catching the refusal does not help.
    mutation: async (ctx) => {
      await gate.wait();
      await ctx.db.insert("Notice", { text: "late" }).catch(() => undefined);
    },
    query: async (ctx) => {
      await gate.wait();
      return ctx.db.list("Notice");
    },
  };
  const types = Object.keys(handlers);
  const team = await startChains({
    functions: { post, role, ...Object.fromEntries(types.map((type) => [type, { type, handler: handlers[type] }])) },
    manifest: manifest({ policies: types.map((type) => ({ action: type, allow: EDITORS })) }),
  });
  for (const [caller, lose, code] of await losses(team)) {
    const gates = [];
    const answers = [];
    for (const type of types) {
      gate = createGate();
      gates.push(gate);
      answers.push(caller.post(`/api/fn/${type}`, {}));
      await gate.reached;
    }
    await lose(caller);
    for (const { open } of gates) open();
    const refusal = await outcome(caller.post("/api/fn/query", {}));
    expect(refusal).toContain(code);
    expect(await ok(answers[0])).toEqual(Array(5).fill(code));
    expect([await outcome(answers[1]), await outcome(answers[2])]).toEqual([refusal, refusal]);
  }
  expect([await notices(team.api), await team.waiting()]).toEqual([[], []]);
});

test("work that is still allowed goes on as the caller stands now, and spends and counts nothing more", async () => {
  const gates = [createGate(), createGate()];
  const relay = action(async (ctx) => {
    await gates[0].wait();
    await tryAll(ctx);
    return ctx.runQuery("role");
  });
  const slow = mutation((ctx) => gates[1].wait().then(() => post.handler(ctx)));
  const { api, join, demote } = await startChains({ functions: { post, role, relay, slow }, manifest: manifest() });
  const editor = await join("editor");
  const key = await api.mintKey(editor, ["fn:*"], { remaining: 2 });
  const answers = ["relay", "slow"].map((name) => ok(key.post(`/api/fn/${name}`, {})));
  await Promise.all(gates.map(({ reached }) => reached));
  await demote(editor);
  for (const { open } of gates) open();
  expect((await Promise.all(answers))[0]).toBe("viewer");
  expect(await notices(api)).toEqual(["viewer", "viewer"]);
  expect((await api.app.keys.usage(key.id)).total).toBe(2);
});

test("an action that was given up can do no more", async () => {
  const gate = createGate();
  let late;
  const slow = action((ctx) => (late = gate.wait().then(() => tryAll(ctx))));
  const { api, owner } = await startTeam({ functions: { post, role, slow }, env: { PYLON_FUNCTION_TIMEOUT_MS: "20" } });
  expect(await outcome(owner.post("/api/fn/slow", {}))).toBe("504 FN_TIMEOUT");
  gate.open();
  expect(await late).toEqual(Array(5).fill("FN_TIMEOUT"));
  expect(await notices(api)).toEqual([]);
});

test("a mutation that has written does not commit once its key is dead", async () => {
  const gate = createGate();
  const slow = mutation((ctx) => post.handler(ctx).then(gate.wait));
  const { api, owner } = await startTeam({ functions: { slow } });
  onTestFinished(() => gate.open());
  const key = await api.mintKey(owner, ["fn:slow"], { expiresAt: api.clock.iso(DAY) });
  const answer = outcome(key.post("/api/fn/slow", {}));
  await gate.reached;
  // On SQLite nothing else commits while a mutation is open, and only time can end a key.
  const isRevoked = api.database.location.startsWith("postgres");
  await (isRevoked ? ok(owner.delete(`/api/keys/${key.id}`)) : api.clock.advance(DAY));
  gate.open();
  expect(await answer).toBe(isRevoked ? "401 INVALID_API_KEY" : "401 API_KEY_EXPIRED");
  expect(await notices(api)).toEqual([]);
});

test("a write that waited in line is checked in its turn, on every route by which a key writes", async () => {
  const gate = createGate();
  const hold = mutation((ctx) => ctx.db.list("Notice").then(gate.wait));
  let admitted = 0;
  let host;
  const handle = ({ caller }) =>
    host.writeAs(caller, (tx) => tx.sql.insertInto("Notice").values({ id: "own", text: "plugin" }).execute());
  const plugin = {
    name: "own",
    start(given) {
      host = given;
      const routes = [route({ method: "POST", path: "/api/own", summary: "Write", access: "anyone", handle })];
      return { routes, authorize: ({ caller }) => void (caller.delegation && admitted++) };
    },
  };
  const { api, owner } = await startTeam({
    functions: { hold, ...dbFunctions },
    manifest: manifest({ plugins: [apiKeys(), { name: "own" }] }),
    plugins: [plugin],
  });
  onTestFinished(() => gate.open());
  const key = await api.mintKey(owner, ["*", "keys:rotate"]);
  const id = await api.seed("Notice", { text: "kept" });
  // More than the customer has places for, on either database.
  const held = Array.from({ length: 12 }, () => ok(owner.post("/api/fn/hold", {})));
  await gate.reached;
  const writes = [
    key.post("/api/entities/Notice", { text: "late" }),
    key.patch(`/api/entities/Notice/${id}`, { text: "late" }),
    key.delete(`/api/entities/Notice/${id}`),
    dbOf(key)("insert", "Notice", { text: "late" }),
    key.post("/api/own", {}),
    key.post("/api/keys/rotate", {}),
  ].map(outcome);
  await vi.waitFor(() => expect(admitted).toBe(writes.length));
  const paused = ok(owner.patch(`/api/keys/${key.id}`, { enabled: false }));
  await (api.database.location.startsWith("postgres") ? paused : ok(owner.get("/api/keys")));
  gate.open();
  await Promise.all([paused, ...held]);
  expect(await Promise.all(writes)).toEqual(writes.map(() => "401 API_KEY_DISABLED"));
  expect(await notices(api)).toEqual(["kept"]);
});

test("a read that waited to spend its quota is refused if its key died meanwhile", async () => {
  const gate = createGate();
  // It holds the key's meter, and on SQLite every other write as well.
  const hold = mutation((ctx, { text }) => ctx.keys.verify(text).then(gate.wait), TEXT);
  const { api, owner } = await startTeam({ functions: { hold } });
  onTestFinished(() => gate.open());
  const key = await api.mintKey(owner, ["*"], { remaining: 9, expiresAt: api.clock.iso(DAY) });
  const held = ok(owner.post("/api/fn/hold", { text: key.key }));
  await gate.reached;
  const admit = vi.spyOn(KeyDelegation.prototype, "admit");
  const read = outcome(key.get("/api/entities/Notice"));
  await vi.waitFor(() => expect(admit).toHaveBeenCalled());
  api.clock.advance(DAY);
  gate.open();
  await held;
  expect(await read).toBe("401 API_KEY_EXPIRED");
});

test("a mutation is not refused for what it does itself", async () => {
  const leave = mutation(async (ctx) => {
    const { id } = await ctx.unsafeDb.lookup("OrgMember", "userId", ctx.auth.userId);
    await ctx.unsafeDb.delete("OrgMember", id);
    await post.handler(ctx);
  });
  const { api, join } = await startTeam({
    functions: { leave },
    manifest: manifest({ policies: [{ action: "leave", allow: EDITORS }] }),
  });
  for (const caller of [await join("editor"), await api.mintKey(await join("editor"))])
    await ok(caller.post("/api/fn/leave", {}));
  expect(await notices(api)).toEqual(["editor", "editor"]);
});

test("a key's function verifies only its own organization's keys", async () => {
  const verify = query(async (ctx, { text }) => (await ctx.keys.verify(text)).code ?? "valid", TEXT);
  const { api, owner } = await startTeam({ functions: { verify } });
  const stranger = await api.signUp();
  await api.createOrg(stranger, "Other");
  const [own, foreign] = [await api.mintKey(owner), await api.mintKey(stranger, [], { remaining: 1 })];
  const ask = (caller, { key }) => ok(caller.post("/api/fn/verify", { text: key }));
  expect([await ask(own, own), await ask(own, foreign), await ask(api, foreign)]).toEqual([
    "valid",
    "INVALID_API_KEY",
    "valid",
  ]);
});
