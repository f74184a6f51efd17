import { describe, expect, test } from "vitest";
import { ok, outcome, START, startTeam } from "../../../support/app.js";
import { action, dbFunctions, dbOf } from "../../../support/functions.js";
import { entity, manifest } from "../../../support/manifest.js";

const relay = action((ctx) => ctx.runMutation("db", { handle: "db", method: "list", input: ["Project"] }));

/** An owner of two organizations with a project in each, and a key, with no entity scope, for the first. */
async function start() {
  const { api, owner, orgId } = await startTeam({ functions: { ...dbFunctions, relay } });
  const key = await api.mintKey(owner, ["fn:*"]);
  const invite = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "new@example.com", role: "member" }));
  const [member] = await api.database.sql('SELECT "id" FROM "OrgMember"');
  const otherOrg = await api.createOrg(owner, "Other");
  const theirs = await api.seed("Project", { orgId: otherOrg, title: "Theirs" });
  const ours = await api.seed("Project", { orgId, title: "Ours" });
  const ids = { User: owner.id, OrgMember: member.id, OrgInvite: invite.id, ApiKey: key.id };
  return { api, owner, orgId, otherOrg, key, ours, theirs, ids };
}

describe("ctx.db, for any caller,", () => {
  test("returns no hash", async () => {
    const { api, ids } = await start();
    for (const name of ["User", "OrgInvite", "ApiKey"]) {
      const id = ids[name];
      const calls = { get: [id], list: [], lookup: ["id", id], query: [{ id }], paginate: [{ numItems: 5 }] };
      for (const [method, input] of Object.entries(calls)) {
        const { text } = await dbOf(api.admin)(method, name, ...input);
        expect(text).toContain(id);
        expect(text).not.toMatch(/hash|argon2|seal"|lookup"/i);
      }
    }
  });

  test("gives none away through a filter or an order", async () => {
    const { owner } = await start();
    for (const filter of [{ passwordHash: { $like: "$argon2%" } }, { $order: { passwordHash: "asc" } }]) {
      expect((await dbOf(owner)("query", "User", filter)).status).toBeOneOf([400, 403]);
    }
  });
});

describe("ctx.db, for a key,", () => {
  test("reads nothing of another organization", async () => {
    const { key, orgId, otherOrg, ours, theirs } = await start();
    const db = dbOf(key);
    expect(await ok(db("list", "Project"))).toMatchObject([{ id: ours }]);
    expect(await ok(db("query", "Project", { $limit: 1 }))).toMatchObject([{ id: ours }]);
    expect(await ok(db("paginate", "Project", { numItems: 1 }))).toMatchObject({ page: [{ id: ours }], isDone: true });
    expect(await ok(db("query", "Project", { orgId: otherOrg }))).toEqual([]);
    expect(await ok(db("get", "Project", theirs))).toBeNull();
    expect(await ok(db("lookup", "Project", "title", "Theirs"))).toBeNull();
    expect(await ok(db("list", "Org"))).toMatchObject([{ id: orgId }]);
    expect(await ok(key.post("/api/fn/relay"))).toMatchObject([{ id: ours }]);
  });

  test("writes nothing of another organization", async () => {
    const { api, key, orgId, otherOrg, ours, theirs } = await start();
    const db = dbOf(key);
    const before = await ok(api.admin.get("/api/entities/Project"));
    expect((await db("insert", "Project", { orgId: otherOrg, title: "Planted" })).status).toBe(403);
    expect((await db("update", "Project", ours, { orgId: otherOrg })).status).toBe(403);
    expect((await db("update", "Project", theirs, { orgId })).body).not.toBe(true);
    expect((await db("delete", "Project", theirs)).body).not.toBe(true);
    expect(await ok(api.admin.get("/api/entities/Project"))).toEqual(before);
    expect(await ok(db("update", "Project", ours, { title: "Changed" }))).toBe(true);
  });

  test("reaches no row with a tenant when the key has no organization", async () => {
    const { api, owner, orgId } = await start();
    await api.selectOrg(owner, null);
    const db = dbOf(await api.mintKey(owner));
    expect(await ok(db("list", "Project"))).toEqual([]);
    expect((await db("insert", "Project", { orgId, title: "Planted" })).status).toBe(403);
  });

  test("lists no row whose tenant is a number, which names no organization of the key's", async () => {
    const entities = [entity("Legacy", { tenantId: "int?" })];
    const { api, owner } = await startTeam({ functions: dbFunctions, manifest: manifest({ entities }) });
    await api.seed("Legacy", { tenantId: 7 });
    const shared = await api.seed("Legacy", {});
    expect(await ok(dbOf(await api.mintKey(owner))("list", "Legacy"))).toMatchObject([{ id: shared }]);
  });

  test("can rename its organization, but not found, delete or take one", async () => {
    const { key, orgId } = await start();
    const db = dbOf(key);
    expect(await outcome(db("insert", "Org", { name: "New" }))).toBe("403 FORBIDDEN");
    expect(await outcome(db("delete", "Org", orgId))).toBe("403 FORBIDDEN");
    expect(await outcome(db("update", "Org", orgId, { createdBy: "usr_other" }))).toBe("403 FORBIDDEN");
    expect(await ok(db("update", "Org", orgId, { name: "Renamed" }))).toBe(true);
  });

  test("cannot turn the key into another credential", async () => {
    const { owner, orgId, key, ids } = await start();
    const db = dbOf(key);
    const calls = [
      ["insert", "ApiKey", { userId: owner.id, orgId, name: "forged" }],
      ["update", "ApiKey", ids.ApiKey, { scopes: '["*"]' }],
      ["delete", "ApiKey", ids.ApiKey],
      ["insert", "OrgMember", { orgId, userId: "usr_other", role: "owner" }],
      ["update", "OrgMember", ids.OrgMember, { userId: "usr_other" }],
      ["delete", "OrgMember", ids.OrgMember],
      ["insert", "OrgInvite", { orgId, email: "other@example.com", role: "owner" }],
      ["update", "OrgInvite", ids.OrgInvite, { email: "other@example.com" }],
      ["delete", "OrgInvite", ids.OrgInvite],
      ["insert", "User", { email: "forged@example.com" }],
      ["update", "User", owner.id, { email: "other@example.com" }],
      ["update", "User", owner.id, { passwordHash: "chosen" }],
      ["update", "User", owner.id, { roles: '["admin"]' }],
      ["update", "User", owner.id, { emailVerified: START }],
      ["delete", "User", owner.id],
    ];
    for (const call of calls) expect.soft((await db(...call)).status, JSON.stringify(call)).toBe(403);
    expect(await ok(db("update", "User", owner.id, { displayName: "Ada" }))).toBe(true);
  });
});

test("a session's ctx.db, and a key's ctx.unsafeDb, are not confined", async () => {
  const { owner, orgId, key } = await start();
  for (const [userId, db] of Object.entries({ usr_a: dbOf(owner), usr_b: dbOf(key, "unsafeDb") })) {
    expect(await ok(db("list", "Project"))).toHaveLength(2);
    expect(await outcome(db("insert", "OrgMember", { orgId, userId, role: "member" }))).toBe("200");
  }
});

test("a membership that a function removes takes its keys with it", async () => {
  const { api, owner, orgId, key, ids } = await start();
  await api.addMember(owner, orgId, await api.signUp(), "owner");
  const db = dbOf(owner);
  await ok(key.get("/api/auth/me"));
  await ok(db("delete", "OrgMember", ids.OrgMember));
  await ok(db("insert", "OrgMember", { id: ids.OrgMember, orgId, userId: owner.id, role: "owner", joinedAt: START }));
  expect(await outcome(key.get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
});
