import { expect, test } from "vitest";
import { MINUTE, startAudited, startReceiver, WEBHOOK_SECRET } from "../../../support/activity.js";
import { ok, outcome, SECRET } from "../../../support/app.js";
import { action, mutation, query } from "../../../support/functions.js";

const args = { method: { type: "string" }, input: { type: "any" } };
const callKeys = (ctx, { method, input }) => ctx.keys[method](...input);
const functions = {
  query: query(callKeys, args),
  mutation: mutation(callKeys, args),
  action: action(callKeys, args),
  undone: mutation(async (ctx, given) => {
    await callKeys(ctx, given);
    throw ctx.error("UNDONE", "Changed my mind.");
  }, args),
  // The write comes first, so the transaction holds its lock while the key is verified.
  charge: mutation(async (ctx, { input: [key] }) => {
    await ctx.db.insert("Notice", { text: "charged" });
    const results = await Promise.all([ctx.keys.verify(key), ctx.keys.verify(key)]);
    await ctx.keys.events();
    return results.map(({ code = "valid" }) => code).sort();
  }, args),
  ownWrites: mutation(async (ctx) => {
    const { id, key } = await ctx.keys.create({ name: "inside" });
    const before = await ctx.keys.verify(key);
    await ctx.keys.update(id, { name: "half done", scopes: ["*"] }).catch(() => undefined);
    await ctx.keys.revoke(id);
    const { items } = await ctx.keys.events({ keyId: id });
    return [before.valid, (await ctx.keys.verify(key)).valid, items.map(({ type }) => type)];
  }, args),
};
const call = (who, name, method = "", ...input) => who.post(`/api/fn/${name}`, { method, input });

test("ctx.keys acts as the caller, never for a key, and changes nothing in a query", async () => {
  const { api, owner, orgId, join, trail } = await startAudited({}, { functions });
  const member = await join("member");
  const key = await api.mintKey(owner);
  for (const kind of ["mutation", "action"]) {
    const made = await ok(call(member, kind, "create", { name: kind }));
    expect(made).toMatchObject({ userId: member.id, orgId });
    expect(await trail(made)).toMatchObject([{ actor: { type: "user", id: member.id } }]);
    expect(await outcome(call(member, kind, "create", { name: "x", userId: owner.id }))).toBe("403 FORBIDDEN");
    expect(await outcome(call(member, kind, "revoke", key.id))).toBe("404 NOT_FOUND");
    expect(await outcome(call(api, kind, "list"))).toBe("401 UNAUTHENTICATED");
  }
  expect((await ok(call(member, "query", "list"))).items).toHaveLength(2);
  expect((await ok(call(api.admin, "query", "list"))).items).toHaveLength(3);
  for (const change of [
    ["create", { name: "x" }],
    ["update", key.id, { name: "x" }],
    ["rotate", key.id],
    ["revoke", key.id],
    ["revokeMany", { ids: [key.id] }],
    ["reportLeaked", key.key],
  ]) {
    expect(await outcome(call(owner, "query", ...change)), change[0]).toBe("501 NOT_SUPPORTED");
    for (const kind of ["mutation", "action"]) {
      expect(await outcome(call(key, kind, ...change)), change[0]).toBe("403 API_KEY_AUTH_FORBIDDEN");
    }
  }
  expect(await ok(call(key, "query", "verify", key.key))).toMatchObject({ valid: true });
  expect(await trail(key)).toHaveLength(1);
});

test("ctx.keys is inside the transaction: a rollback leaves no change, event, webhook or mail", async () => {
  const receiver = await startReceiver();
  const webhooks = [{ url: receiver.url, secret: WEBHOOK_SECRET }];
  const { api, owner, pass, mailsAbout } = await startAudited({ webhooks }, { functions });
  const key = await api.mintKey(owner, [], { remaining: 5 });
  const heard = [];
  api.app.keys.on("*", (event) => heard.push(event));
  for (const change of [
    ["create", { name: "x" }],
    ["rotate", key.id],
    ["reportLeaked", key.key],
    ["verify", key.key],
  ]) {
    expect(await outcome(call(owner, "undone", ...change))).toBe("400 UNDONE");
  }
  await pass();
  expect(await ok(owner.get("/api/keys"))).toMatchObject([{ id: key.id, status: "active", remaining: 5 }]);
  expect(await ok(owner.get("/api/keys/events"))).toHaveLength(1);
  expect([heard, mailsAbout(key), receiver.types()]).toEqual([[], [], ["created"]]);

  expect(await ok(call(owner, "ownWrites"))).toEqual([true, false, ["key.revoked", "key.created"]]);
  expect(heard).toHaveLength(2);
});

test("a mutation verifies a metered key without waiting for itself, even one that must be sealed again", async () => {
  const { api, owner } = await startAudited({}, { functions });
  const limits = { remaining: 3, rateLimit: { limit: 9, windowSeconds: 60 }, idleTimeoutSeconds: 30 };
  const { key } = await api.mintKey(owner, [], limits);
  await api.restart({ env: { PYLON_SECRET: `another-${SECRET}` } });
  api.clock.advance(MINUTE / 6);
  const results = await Promise.all([1, 2].map(() => ok(call(owner, "charge", "", key))));
  expect(results.flat().sort()).toEqual(["QUOTA_EXCEEDED", "valid", "valid", "valid"]);
});
