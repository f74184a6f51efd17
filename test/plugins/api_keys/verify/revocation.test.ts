import { expect, test } from "vitest";
import { ok, START } from "../../../support/app.js";
import { onPostgres } from "../../../support/database.js";
import { changeUnderTraffic, standing, startFleet } from "../../../support/fleet.js";

const DEAD = "401 INVALID_API_KEY";

const files = {
  "functions/write.js": `export default {
    type: "mutation",
    args: { method: { type: "string" }, input: { type: "any" } },
    handler: (ctx, { method, input }) => ctx.unsafeDb[method](...input),
  };`,
};

/**
 * Makes each change, `{ name: [standing afterwards, change] }`, to an editor of its own, while two processes serve
 * that editor's key. The changes share the processes, which take longer to start than all the changes take to make.
 */
async function expectNoWindow(changes, { sparesOthers = true } = {}) {
  const servers = await startFleet({ files });
  const [api] = servers;
  const { sql } = api.database;
  const bystander = await api.seedUser();
  await api.createOrg(bystander);
  const spared = await api.mintKey(bystander);
  const write = (method, ...input) => ok(api.admin.post("/api/fn/write", { method, input }));

  for (const [name, [after, change]] of Object.entries(changes)) {
    const owner = await api.seedUser();
    const orgId = await api.createOrg(owner);
    const user = await api.seedMember(orgId, await api.seedUser(), "editor");
    const key = await api.mintKey(user);
    const [member] = await sql('SELECT "id" FROM "OrgMember" WHERE "userId" = ?', [user.id]);
    const membership = `/api/auth/orgs/${orgId}/members/${user.id}`;
    const setting = { api, sql, write, owner, orgId, user, key, member, membership };
    const seen = await changeUnderTraffic(servers, key.key, () => change(setting));
    expect.soft(seen, name).toEqual({ before: ["editor"], after: [after] });
  }
  for (const server of servers) expect(await standing(server, spared.key)).toBe(sparesOthers ? "owner" : DEAD);
}

test("no process honours the old state after a route has changed it", () =>
  expectNoWindow({
    revoke: [DEAD, ({ user, key }) => ok(user.delete(`/api/keys/${key.id}`))],
    rotate: [DEAD, ({ user, key }) => ok(user.post(`/api/keys/${key.id}/rotate`))],
    demote: ["viewer", ({ owner, membership }) => ok(owner.put(membership, { role: "viewer" }))],
    remove: [DEAD, ({ owner, membership }) => ok(owner.delete(membership))],
    disable: [DEAD, ({ api, user }) => ok(api.admin.patch(`/api/entities/User/${user.id}`, { disabledAt: START }))],
    "delete the organization": [DEAD, ({ owner, orgId }) => ok(owner.delete(`/api/auth/orgs/${orgId}`))],
  }));

test("nor after a function has", () =>
  expectNoWindow({
    revoke: [DEAD, ({ write, key }) => write("update", "ApiKey", key.id, { revokedAt: START })],
    "delete the key": [DEAD, ({ write, key }) => write("delete", "ApiKey", key.id)],
    demote: ["viewer", ({ write, member }) => write("update", "OrgMember", member.id, { role: "viewer" })],
    remove: [DEAD, ({ write, member }) => write("delete", "OrgMember", member.id)],
    disable: [DEAD, ({ write, user }) => write("update", "User", user.id, { disabledAt: START })],
  }));

const set =
  (table, column, value, row) =>
  ({ sql, ...rows }) =>
    sql(`UPDATE "${table}" SET "${column}" = ? WHERE "id" = ?`, [value, rows[row].id]);

test("nor after hand-typed SQL has", () =>
  expectNoWindow({
    revoke: [DEAD, set("ApiKey", "revokedAt", START, "key")],
    expire: ["401 API_KEY_EXPIRED", set("ApiKey", "expiresAt", "2020-01-01T00:00:00.000Z", "key")],
    "replace the hash": [DEAD, set("ApiKey", "keyHash", "replaced", "key")],
    "replace the lookup": [DEAD, set("ApiKey", "keyLookup", "replaced", "key")],
    demote: ["viewer", set("OrgMember", "role", "viewer", "member")],
    "give the membership away": [DEAD, set("OrgMember", "userId", "usr_other", "member")],
    disable: [DEAD, set("User", "disabledAt", START, "user")],
    "delete the key": [DEAD, ({ sql, key }) => sql('DELETE FROM "ApiKey" WHERE "id" = ?', [key.id])],
    remove: [DEAD, ({ sql, member }) => sql('DELETE FROM "OrgMember" WHERE "id" = ?', [member.id])],
    "delete the user": [DEAD, ({ sql, user }) => sql('DELETE FROM "User" WHERE "id" = ?', [user.id])],
    "delete the organization": [DEAD, ({ sql, orgId }) => sql('DELETE FROM "Org" WHERE "id" = ?', [orgId])],
  }));

const replace =
  (table, row, changes) =>
  async ({ sql, ...rows }) => {
    const [old] = await sql(`SELECT * FROM "${table}" WHERE "id" = ?`, [rows[row].id]);
    const values = Object.values({ ...old, ...changes });
    await sql(`INSERT OR REPLACE INTO "${table}" VALUES (${values.map(() => "?")})`, values);
  };

// Only SQLite has the statement. It deletes the row in its way without firing a delete trigger.
test.skipIf(onPostgres)("nor after INSERT OR REPLACE", () =>
  expectNoWindow({
    revoke: [DEAD, replace("ApiKey", "key", { revokedAt: START })],
    "replace the key by its id": [DEAD, replace("ApiKey", "key", { keyLookup: "other" })],
    "displace the key by its lookup": [DEAD, replace("ApiKey", "key", { id: "ak_other", revokedAt: START })],
    demote: ["viewer", replace("OrgMember", "member", { role: "viewer" })],
    "give the membership away": [DEAD, replace("OrgMember", "member", { userId: "usr_other" })],
    "displace the membership": [DEAD, replace("OrgMember", "member", { id: "other" })],
    disable: [DEAD, replace("User", "user", { disabledAt: START })],
    "displace the user by their email": [DEAD, replace("User", "user", { id: "usr_another" })],
  }),
);

// Only Postgres has the statement. It fires no row trigger.
test.runIf(onPostgres)("nor after TRUNCATE", () => {
  const truncate = (table) => [DEAD, ({ sql }) => sql(`TRUNCATE "${table}"`)];
  const changes = ["ApiKey", "OrgMember", "Org", "User"].map((table) => [table, truncate(table)]);
  return expectNoWindow(Object.fromEntries(changes), { sparesOthers: false });
});
