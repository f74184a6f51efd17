import { expect, test } from "vitest";
import { ok, outcome, START, startTeam } from "../../support/app.js";
import { dbFunctions, dbOf, mutation } from "../../support/functions.js";
import { manifest, orgAuth } from "../../support/manifest.js";

/** `ways` are the entity routes, `ctx.db` and `ctx.unsafeDb`, each called as `ctx.db` is. */
async function start(options) {
  const team = await startTeam({ functions: dbFunctions, ...options });
  const { api } = team;
  const routes = (verb, name, ...input) => {
    if (verb === "insert") return api.admin.post(`/api/entities/${name}`, input[0]);
    return api.admin.request(verb === "update" ? "PATCH" : "DELETE", `/api/entities/${name}/${input[0]}`, input[1]);
  };
  const rowOf = async (user) =>
    (await api.database.sql('SELECT id FROM "OrgMember" WHERE "userId" = ?', [user.id]))[0].id;
  return { ...team, rowOf, routes, ways: [routes, dbOf(api.admin), dbOf(api.admin, "unsafeDb")] };
}

test("every way to write holds the rules of the organization routes, and a refusal changes nothing", async () => {
  const { api, owner, orgId, join, rowOf, ways } = await start();
  const [editor, disabled, outsider] = [await join("editor"), await join("owner"), await api.signUp()];
  await ok(api.admin.patch(`/api/entities/User/${disabled.id}`, { disabledAt: START }));
  const otherOrg = await api.seed("Org", { name: "Other" });
  const key = await api.mintKey(owner);
  const own = await rowOf(owner);
  const refusals = {
    LAST_OWNER: [
      ["delete", "OrgMember", own],
      ["delete", "User", owner.id],
      ...[{ role: "admin" }, { userId: disabled.id, orgId: otherOrg }].map((values) => [
        "update",
        "OrgMember",
        own,
        values,
      ]),
    ],
    BAD_ROLE: [
      ...["emperor", null].map((role) => ["update", "OrgMember", own, { role }]),
      ["insert", "OrgMember", { orgId, userId: outsider.id, role: "Owner" }],
      ["insert", "OrgInvite", { orgId, email: editor.email, role: "emperor" }],
    ],
    INVALID_EMAIL: [["insert", "OrgInvite", { orgId, email: "a@example.com, b@example.com", role: "member" }]],
    VALIDATION_FAILED: [
      ...["x".repeat(201), " ", "", null].map((name) => ["update", "Org", orgId, { name }]),
      ["insert", "Org", { name: "x".repeat(201) }],
    ],
  };
  const before = await api.database.dump();
  for (const [code, writes] of Object.entries(refusals)) {
    for (const write of writes) {
      for (const way of ways) expect(await outcome(way(...write)), JSON.stringify(write)).toBe(`400 ${code}`);
    }
  }
  expect(await api.database.dump()).toBe(before);
  expect(await outcome(key.get("/api/auth/me"))).toBe("200");
  expect((await ways[0]("delete", "User", owner.id)).body.error.message).toMatch(
    `${orgId}. Make someone else an owner`,
  );
});

test("the only owner can be disabled, and deleted after the organization; an old odd name blocks no edit", async () => {
  const { api, owner, orgId, routes } = await start();
  await api.database.sql('UPDATE "Org" SET name = ?', ["x".repeat(300)]);
  await ok(routes("update", "Org", orgId, { name: "x".repeat(300), createdAt: "2030-01-01" }));
  await ok(routes("update", "Org", orgId, { name: " New " }));
  expect((await ok(owner.get(`/api/auth/orgs/${orgId}`))).name).toBe("New");
  await ok(routes("update", "User", owner.id, { disabledAt: START }));
  await ok(routes("delete", "Org", orgId));
  await ok(routes("delete", "User", owner.id));
});

test("of two owners who go at once in different ways, one stays", async () => {
  const { owner, join, rowOf, ways } = await start();
  const second = await join("owner");
  const row = await rowOf(second);
  const answers = [ways[0]("delete", "User", owner.id), ways[1]("update", "OrgMember", row, { role: "admin" })];
  expect((await Promise.all(answers.map(outcome))).sort()).toEqual(["200", "400 LAST_OWNER"]);
});

test("an app that manages organizations itself keeps its own rules", async () => {
  const { api, owner, rowOf, routes } = await start();
  await api.restart({ manifest: manifest({ auth: orgAuth({ disabled: true }) }) });
  await ok(routes("update", "OrgMember", await rowOf(owner), { role: "emperor" }));
});

test("a key's row cannot be given labels that the key routes refuse", async () => {
  const { api, owner, ways } = await start();
  const [routes, ...functions] = ways;
  const { id, key } = await api.mintKey(owner);
  const tooMuch = [
    { name: "x".repeat(900) },
    { name: " " },
    { name: key },
    { description: "x".repeat(9000) },
    { tags: ["x".repeat(900)] },
  ];
  for (const values of [...tooMuch, { metadata: JSON.stringify({ a: "x".repeat(5000) }) }, { metadata: "{" }]) {
    expect(await outcome(routes("update", "ApiKey", id, values))).toBe("403 POLICY_DENIED");
    for (const way of functions)
      expect(await outcome(way("update", "ApiKey", id, values))).toBe("400 VALIDATION_FAILED");
  }
  await ok(functions[0]("update", "ApiKey", id, { name: "Renamed", tags: ["ci"], metadata: '{"a":1}' }));
  expect(await ok(owner.get(`/api/keys/${id}`))).toMatchObject({ name: "Renamed", tags: ["ci"], metadata: { a: 1 } });
});

test("a mutation may hand an organization over by stepping down first", async () => {
  const handOver = mutation(
    async ({ db }, { from, to }) => {
      await db.update("OrgMember", from, { role: "member" });
      await db.update("OrgMember", to, { role: "owner" });
    },
    { from: { type: "string" }, to: { type: "string" } },
  );
  const { api, owner, join, rowOf } = await start({ functions: { handOver } });
  const heir = await join("editor");

  await ok(owner.post("/api/fn/handOver", { from: await rowOf(owner), to: await rowOf(heir) }));

  expect(await api.database.sql(`SELECT "userId" FROM "OrgMember" WHERE role = 'owner'`)).toEqual([
    { userId: heir.id },
  ]);
});
