import { getCurrentAdapter } from "better-auth";
import { admin, organization } from "better-auth/plugins";
import { describe, expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";
import { PASSWORD, refuse, startAuth } from "./support.js";

const user = { deleteUser: { enabled: true } };

const WAYS = {
  HTTP: async ({ post }, person, path, _method, body) => expect(await post(person, path, body)).toBe(200),
  "auth.api": ({ auth }, { headers }, _path, method, body) => auth.api[method]({ headers, body }),
};

async function invite({ auth }, { owner, member, orgId }) {
  const body = { email: member.email, role: "member", organizationId: orgId };
  return { invitationId: (await auth.api.createInvitation({ headers: owner.headers, body })).id };
}

describe.for(Object.keys(WAYS))("through %s", (way) => {
  const call = WAYS[way];

  test("a removed member and a leaver lose their keys there for good, and no others", async () => {
    const app = await startAuth();
    const { owner, member, orgId, memberId } = await app.team();
    const kept = [await app.mint(member), await app.mint(member, await app.found(member))];
    kept.push(await app.mint(owner, orgId), await app.mintService(orgId));

    const first = await app.mint(member, orgId);
    await call(app, owner, "/organization/remove-member", "removeMember", { memberIdOrEmail: memberId });
    await app.expectEnded(first);

    await app.join(member, orgId);
    const second = await app.mint(member, orgId);
    await app.expectWorking(second);
    await call(app, member, "/organization/leave", "leaveOrganization", { organizationId: orgId });
    await app.expectEnded(first, second);
    await app.expectWorking(...kept);
  });

  test("a deleted user loses every key, whoever deleted them", async () => {
    const app = await startAuth({ user });
    const { owner, member, orgId } = await app.team();
    const [members, owners] = [await app.mint(member, orgId), await app.mint(owner, orgId)];
    const personal = await app.mint(member);
    await call(app, member, "/delete-user", "deleteUser", { password: PASSWORD });
    await app.expectEnded(members, personal);
    await app.expectWorking(owners);
    await call(app, await app.siteAdmin(), "/admin/remove-user", "removeUser", { userId: owner.id });
    await app.expectEnded(owners);
  });

  test("a deleted organization loses its members' keys and its service keys", async () => {
    const app = await startAuth();
    const { owner, member, orgId } = await app.team();
    const ended = [await app.mint(owner, orgId), await app.mint(member, orgId), await app.mintService(orgId)];
    const kept = [await app.mint(owner), await app.mintService(await app.found(member))];
    await call(app, owner, "/organization/delete", "deleteOrganization", { organizationId: orgId });
    await app.expectEnded(...ended);
    await app.expectWorking(...kept);
  });
});

test("a removal is announced once, and joining not at all", async () => {
  const app = await startAuth({ advanced: { database: { generateId: "serial" } } });
  const { owner, orgId } = await app.team();
  const types = async () => (await app.keys.events()).items.map(({ type }) => type);
  expect(await types()).toEqual([]);
  await app.post(owner, "/organization/delete", { organizationId: orgId });
  expect(await types()).toEqual(["owner.removed"]);
});

test("a removal that is refused, vetoed or rolled back revokes nothing", async () => {
  const app = await startAuth({ user, databaseHooks: { user: { delete: { before: async () => false } } } });
  const { owner, member, orgId, memberId } = await app.team();
  const issued = [await app.mint(owner, orgId), await app.mint(member, orgId), await app.mintService(orgId)];
  const inOrg = { organizationId: orgId };
  expect(await app.post(member, "/organization/remove-member", { ...inOrg, memberIdOrEmail: memberId })).toBe(401);
  expect(await app.post(owner, "/organization/leave", inOrg)).toBe(400);
  expect(await app.post(member, "/organization/delete", inOrg)).toBe(403);
  await expect(app.join(member, orgId)).rejects.toThrow(/already a member/);
  await app.post(member, "/delete-user", { password: PASSWORD });

  // The members' rows are deleted first, in the same transaction.
  await refuse(app.database, "DELETE", "organization");
  await expect(app.auth.api.deleteOrganization({ headers: owner.headers, body: inOrg })).rejects.toThrow(/refused/);
  await app.expectWorking(...issued);
});

test("the keys end though the app's own hook then throws", async () => {
  const afterRemoveMember = () => Promise.reject(new Error("no mail"));
  const app = await startAuth({ plugins: [organization({ organizationHooks: { afterRemoveMember } })] });
  const { owner, member, orgId, memberId } = await app.team();
  const key = await app.mint(member, orgId);
  const removal = app.auth.api.removeMember({ headers: owner.headers, body: { memberIdOrEmail: memberId } });
  await expect(removal).rejects.toThrow("no mail");
  await app.expectEnded(key);
});

describe("after a member's row was deleted with plain SQL", () => {
  async function afterDeleting(options) {
    const app = await startAuth(options);
    const team = await app.team();
    const key = await app.mint(team.member, team.orgId);
    await app.database.sql('DELETE FROM "member" WHERE id = ?', [team.memberId]);
    expect(await app.codeOf(key)).toBe("INVALID_API_KEY");
    return { app, key, ...team };
  }

  test.for(["being added", "an invitation"])("joining by %s revives no key, and waits for that", async (way) => {
    const { app, key, ...team } = await afterDeleting();
    const { member, orgId } = team;
    const body = await invite(app, team);
    const join = () =>
      way === "being added"
        ? app.join(member, orgId)
        : app.auth.api.acceptInvitation({ headers: member.headers, body });

    const mend = await refuse(app.database, "UPDATE", "ApiKey");
    await expect(join()).rejects.toThrow();
    expect(await app.database.sql('SELECT id FROM "member" WHERE "userId" = ?', [member.id])).toEqual([]);

    await mend();
    await join();
    await app.expectEnded(key);
    await app.expectWorking(await app.mint(member, orgId));
  });

  test("a member whom a plugin writes inside a transaction gets no key back, even while revoking fails", async () => {
    const { app, key, member, orgId } = await afterDeleting();
    const mend = await refuse(app.database, "UPDATE", "ApiKey");
    const data = { userId: member.id, organizationId: orgId, role: "member", createdAt: new Date() };
    await (await app.auth.$context).adapter.transaction((inner) => inner.create({ model: "member", data }));
    expect(await app.codeOf(key)).toBe("INVALID_API_KEY");

    await mend();
    await expect.poll(async () => (await app.keys.get(key.id)).status, { timeout: 40_000 }).toBe("revoked");
    const fresh = await app.mint(member, orgId);
    await expect.poll(() => app.codeOf(fresh), { timeout: 40_000 }).toBe("valid");
  });
});

test("a revocation that fails is logged and tried again, and the removal stands", async () => {
  const app = await startAuth();
  const { owner, orgId } = await app.team();
  const key = await app.mintService(orgId);
  const mend = await refuse(app.database, "UPDATE", "ApiKey");
  expect(await app.post(owner, "/organization/delete", { organizationId: orgId })).toBe(200);
  expect(app.errors[0]).toContain(`keys.removeOwner for each of [{"orgId":"${orgId}"}`);
  expect(await app.codeOf(key)).toBe("INVALID_API_KEY");

  await mend();
  await expect.poll(async () => (await app.keys.get(key.id)).status, { timeout: 40_000 }).toBe("revoked");
  await app.expectEnded(key);
});

test("an organization that is deleted in plain SQL has its own keys refused at once", async () => {
  const app = await startAuth();
  const { owner, orgId } = await app.team();
  const service = await app.mintService(orgId);
  const publishable = await app.mint(undefined, orgId, { type: "publishable", scopes: [] });
  const other = await app.mintService(await app.found(owner));
  const validity = () =>
    Promise.all([service, publishable, other].map(async ({ key }) => (await app.keys.verify(key)).valid));
  expect(await validity()).toEqual([true, true, true]);
  await app.database.sql('DELETE FROM "organization" WHERE id = ?', [orgId]);
  expect(await validity()).toEqual([false, false, true]);
});

// Postgres never gives a number out twice.
test.skipIf(onPostgres)("a new user who gets a deleted user's number gets none of their keys", async () => {
  const app = await startAuth({ advanced: { database: { generateId: "serial" } } });
  const first = await app.signUp();
  const key = await app.mint(first);
  await app.database.sql('DELETE FROM "user"');
  expect((await app.signUp()).id).toBe(first.id);
  await app.expectEnded(key);
});

test("a hook may add and remove members inside Better Auth's transaction", async () => {
  let during = async () => {};
  const databaseHooks = { session: { create: { before: (session) => during(session) } } };
  const app = await startAuth({ databaseHooks });
  const { member, orgId, memberId } = await app.team();
  const key = await app.mint(member, orgId);
  const { adapter } = await app.auth.$context;
  during = async ({ userId }) => {
    const inner = await getCurrentAdapter(adapter);
    expect(inner).not.toBe(adapter);
    await inner.delete({ model: "member", where: [{ field: "id", value: memberId }] });
    await app.join({ id: userId }, orgId);
  };
  const newcomer = await app.signUp();
  await app.expectEnded(key);
  await app.expectWorking(await app.mint(newcomer, orgId));
});

test.for([
  ["one connection", undefined],
  ["one database, by its address", (database) => ({ database })],
])("sign-ups, removals and key writes at once all finish on %s", async ([, keysOptions]) => {
  let whileHashing = () => {};
  // Better Auth hashes inside a transaction that has read and is yet to write.
  const hash = async (text) => {
    whileHashing();
    await new Promise((resolve) => setTimeout(resolve, 10));
    return text;
  };
  const emailAndPassword = { enabled: true, password: { hash } };
  const app = await startAuth({ plugins: [organization(), admin()], keysOptions, emailAndPassword });
  const teams = [await app.team(), await app.team(), await app.team()];
  const issued = await Promise.all(teams.map(({ member, orgId }) => app.mint(member, orgId)));
  const writes = [];
  whileHashing = () => writes.push(app.mint(teams[0].owner));
  await Promise.all(
    teams.map(async ({ member, orgId }) => {
      const leaving = app.post(member, "/organization/leave", { organizationId: orgId });
      await Promise.all([app.signUp(), app.codeOf(issued[0])]);
      expect(await leaving).toBe(200);
    }),
  );
  await app.expectWorking(...(await Promise.all(writes)));
  await app.expectEnded(...issued);
  expect(app.errors).toEqual([]);
});
