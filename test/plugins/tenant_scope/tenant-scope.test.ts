import { expect, test } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../support/app.js";
import { dbFunctions, dbOf } from "../../support/functions.js";
import { entity, open } from "../../support/manifest.js";
import { withPlugins } from "../../support/plugins.js";

const DOCS = "/api/entities/Doc";
const entities = [
  entity("Doc", { tenantId: "string?", text: "string?" }),
  entity("Task", { orgId: "id(Org)" }),
  entity("Board", { spaceId: "string" }),
];
const policies = ["Doc", "Task", "Board", "OrgMember"].map(open);
const options = (config) => ({
  ...withPlugins([{ name: "tenant_scope", config }], { entities, policies }),
  functions: dbFunctions,
});
const ids = (rows) => rows.map(({ id }) => id);

async function start(config = {}) {
  const team = await startTeam(options(config));
  const { api, orgId } = team;
  const otherOrgId = await api.createOrg(await api.signUp(), "Other");
  const [ours, theirs, nobodys] = await Promise.all(
    [orgId, otherOrgId, null].map((tenantId) => api.seed("Doc", { tenantId, text: "old" })),
  );
  const stored = (name, id) => ok(api.admin.get(`/api/entities/${name}/${id}`));
  return { ...team, otherOrgId, ours, theirs, nobodys, stored };
}

test("an insert is stamped when its tenant is absent or null, and refused for another", async () => {
  const { api, owner, orgId, otherOrgId, stored } = await start();
  for (const caller of [owner, await api.mintKey(owner)]) {
    for (const row of [{}, { orgId: null }, { orgId }]) {
      expect((await stored("Task", (await ok(caller.post("/api/entities/Task", row))).id)).orgId).toBe(orgId);
    }
    expect((await stored("Doc", await ok(dbOf(caller)("insert", "Doc", {})))).tenantId).toBe(orgId);
    expect(await outcome(caller.post(DOCS, { tenantId: otherOrgId }))).toBe("403 CROSS_TENANT_INSERT");
    expect(await outcome(dbOf(caller)("insert", "Doc", { tenantId: otherOrgId }))).toBe("403 CROSS_TENANT_INSERT");
  }
  expect((await ok(api.admin.get(DOCS))).count).toBe(5);
});

test("other rows look missing, though the policy is open", async () => {
  const { owner, ours, theirs, nobodys, stored } = await start();
  const db = dbOf(owner);
  expect(ids((await ok(owner.get(DOCS))).data)).toEqual([ours]);
  expect(ids(await ok(db("list", "Doc")))).toEqual([ours]);
  const missing = await owner.get(`${DOCS}/none`);
  for (const id of [theirs, nobodys]) {
    const path = `${DOCS}/${id}`;
    for (const answer of [await owner.get(path), await owner.patch(path, { text: "new" }), await owner.delete(path)]) {
      expect([answer.status, answer.text]).toEqual([404, missing.text]);
    }
    expect(await ok(db("get", "Doc", id))).toBeNull();
    expect(await ok(db("update", "Doc", id, { text: "new" }))).toBe(false);
    expect(await ok(db("delete", "Doc", id))).toBe(false);
    expect((await stored("Doc", id)).text).toBe("old");
  }
  await ok(owner.delete(`${DOCS}/${ours}`));
});

test("only the admin token and ctx.unsafeDb move a row", async () => {
  const { api, owner, orgId, otherOrgId, ours, stored } = await start();
  for (const tenantId of [otherOrgId, null]) {
    expect(await outcome(owner.patch(`${DOCS}/${ours}`, { tenantId }))).toBe("403 CROSS_TENANT_UPDATE");
    expect(await outcome(dbOf(owner)("update", "Doc", ours, { tenantId }))).toBe("403 CROSS_TENANT_UPDATE");
  }
  await ok(owner.patch(`${DOCS}/${ours}`, { tenantId: orgId, text: "new" }));
  await ok(api.admin.patch(`${DOCS}/${ours}`, { tenantId: otherOrgId }));
  const unsafe = dbOf(owner, "unsafeDb");
  expect(await ok(unsafe("update", "Doc", ours, { tenantId: orgId }))).toBe(true);
  expect((await stored("Doc", await ok(unsafe("insert", "Doc", {})))).tenantId).toBe(orgId);
  expect((await stored("Doc", await ok(unsafe("insert", "Doc", { tenantId: otherOrgId })))).tenantId).toBe(otherOrgId);
});

test("no active organization means no rows", async () => {
  const { api, nobodys } = await start();
  const loner = await api.signUp();
  for (const caller of [api, loner]) {
    expect(await outcome(caller.get(DOCS))).toBe("403 POLICY_DENIED");
    expect(await outcome(caller.get(`${DOCS}/${nobodys}`))).toBe("404 NOT_FOUND");
    expect(await outcome(caller.post(DOCS, {}))).toBe("403 CROSS_TENANT_INSERT");
  }
  expect(await ok(dbOf(loner)("list", "Doc"))).toEqual([]);
});

test('"*" leaves built-in, exempt and tenantless entities alone', async () => {
  const { api, owner, join } = await start({ exempt: ["Doc"] });
  await join("editor");
  await api.createOrg(owner, "Second");
  expect((await ok(owner.get(DOCS))).count).toBe(3);
  expect((await ok(owner.get("/api/entities/OrgMember"))).count).toBe(4);
  await ok(api.post("/api/entities/Notice", { text: "hello" }));
});

test("a list and tenant_field choose what is scoped", async () => {
  const { owner, orgId, stored } = await start({ entities: ["Board"], tenant_field: "spaceId" });
  expect((await stored("Board", (await ok(owner.post("/api/entities/Board", {}))).id)).spaceId).toBe(orgId);
  expect((await ok(owner.get(DOCS))).count).toBe(3);
});

test.each([
  [{ entities: ["Docs"] }, 'Did you mean "Doc"'],
  [{ exempt: ["Taks"] }, '"Taks" is not an entity'],
  [{ entities: ["Notice"] }, "Notice has no tenant"],
  [{ entities: ["OrgMember"] }, "not one of the app's own"],
  [{ entities: ["Doc"], tenant_field: "spaceId" }, 'Doc has no string or id field "spaceId"'],
  [{ tenant_field: "spaecId" }, "No entity has"],
])("%j stops the start", async (config, message) => {
  await expect(startApp(options(config))).rejects.toThrow(message);
});
