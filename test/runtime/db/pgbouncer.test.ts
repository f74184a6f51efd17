import { expect, test } from "vitest";
import { ok } from "../../support/client.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { changeUnderTraffic, startFleet } from "../../support/fleet.js";
import { behindPgBouncer } from "../../support/pgbouncer.js";

// PgBouncer pools Postgres only.
test.runIf(onPostgres)("a fleet migrates, writes and revokes behind PgBouncer in transaction mode", async (context) => {
  const servers = await startFleet({ database: await behindPgBouncer(await createDatabase(), context) });
  const [api] = servers;
  const owner = await api.signUp();
  const orgId = await api.createOrg(owner);
  const editor = await api.addMember(owner, orgId, await api.signUp(), "editor");
  const { id, key } = await api.mintKey(editor);

  const write = (_, index) => ok(servers[index % 2].as(key).post("/api/entities/Project", { orgId, title: "Bridge" }));
  await Promise.all(Array.from({ length: 30 }, write));
  expect((await ok(owner.get("/api/entities/Project"))).data).toHaveLength(30);

  const demote = () => ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "viewer" }));
  expect(await changeUnderTraffic(servers, key, demote)).toEqual({ before: ["editor"], after: ["viewer"] });
  const revoke = () => ok(editor.delete(`/api/keys/${id}`));
  expect(await changeUnderTraffic(servers, key, revoke)).toEqual({
    before: ["viewer"],
    after: ["401 INVALID_API_KEY"],
  });

  for (const server of servers) {
    expect(await server.stop()).toBe(0);
    expect(server.output()).not.toMatch(/"level":(50|60)|could not/);
  }
  expect(await api.database.sql('SELECT "id" FROM "ApiKey" WHERE "lastUsedAt" IS NOT NULL')).toEqual([{ id }]);
});
