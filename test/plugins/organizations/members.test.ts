import { describe, expect, test } from "vitest";
import { ok, outcome, SECOND, startTeam } from "../../support/app.js";

async function start() {
  const team = await startTeam();
  const members = `/api/auth/orgs/${team.orgId}/members`;
  return {
    ...team,
    members,
    setRole: (caller, user, role) => outcome(caller.put(`${members}/${user.id}`, { role })),
    remove: (caller, user) => outcome(caller.delete(`${members}/${user.id}`)),
    roleOf: async (user) => (await ok(user.get("/api/auth/me"))).orgRole,
  };
}

test("any member lists the members, and sees nothing more of them", async () => {
  const { api, owner, members, join } = await start();
  await api.createOrg(await api.signUp());
  const founded = api.clock.now() / SECOND;
  api.clock.advance(60 * SECOND);
  const viewer = await join("viewer");
  expect(await ok(viewer.get(members))).toEqual([
    { user_id: owner.id, email: owner.email, role: "owner", joined_at: founded },
    { user_id: viewer.id, email: viewer.email, role: "viewer", joined_at: founded + 60 },
  ]);
});

test.each([
  ["owner", "member", "owner", "200"],
  ["owner", "owner", "member", "200"],
  ["admin", "member", "admin", "200"],
  ["admin", "admin", "editor", "200"],
  ["admin", "member", "owner", "403 FORBIDDEN"],
  ["admin", "owner", "member", "403 FORBIDDEN"],
  ["member", "viewer", "member", "403 FORBIDDEN"],
  ["editor", "member", "viewer", "403 FORBIDDEN"],
  ["owner", "member", "emperor", "400 BAD_ROLE"],
  ["owner", "member", "Owner", "400 BAD_ROLE"],
])("%s turning %s into %s: %s", async (callerRole, from, to, expected) => {
  const { join, setRole, roleOf } = await start();
  const [caller, target] = [await join(callerRole), await join(from)];
  expect(await setRole(caller, target, to)).toBe(expected);
  expect(await roleOf(target)).toBe(expected === "200" ? to : from);
});

test.each([
  ["owner", "owner", "200"],
  ["admin", "member", "200"],
  ["admin", "owner", "403 FORBIDDEN"],
  ["member", "member", "403 FORBIDDEN"],
  ["editor", "viewer", "403 FORBIDDEN"],
])("%s removing %s: %s", async (callerRole, role, expected) => {
  const { join, remove, roleOf } = await start();
  const [caller, target] = [await join(callerRole), await join(role)];
  expect(await remove(caller, target)).toBe(expected);
  expect(await roleOf(target)).toBe(expected === "200" ? null : role);
});

test.each([
  ["member", "admin"],
  ["admin", "owner"],
])("%s may leave, and may not make themselves %s", async (role, higher) => {
  const { join, setRole, remove, roleOf } = await start();
  const user = await join(role);
  expect(await setRole(user, user, higher)).toBe("403 FORBIDDEN");
  expect(await remove(user, user)).toBe("200");
  expect(await roleOf(user)).toBeNull();
});

test("a change touches this organization alone, and adds nobody", async () => {
  const { api, owner, join, setRole, remove, roleOf } = await start();
  const member = await join("member");
  await api.createOrg(member, "Their own");
  expect(await setRole(owner, member, "viewer")).toBe("200");
  expect(await remove(owner, member)).toBe("200");
  expect(await setRole(owner, member, "viewer")).toBe("404 NOT_FOUND");
  expect(await roleOf(member)).toBe("owner");
});

describe("the last owner", () => {
  test("cannot step down or leave until there is another", async () => {
    const { api, owner, join, setRole, remove } = await start();
    await api.createOrg(await api.signUp(), "An owner elsewhere does not count");
    const admin = await join("admin");
    expect(await setRole(owner, owner, "admin")).toBe("400 LAST_OWNER");
    expect(await remove(owner, owner)).toBe("400 LAST_OWNER");
    expect(await setRole(owner, owner, "owner")).toBe("200");
    expect(await setRole(owner, admin, "owner")).toBe("200");
    expect(await remove(owner, owner)).toBe("200");
  });

  test("stays when two leave at once", async () => {
    const { owner, join, remove } = await start();
    const second = await join("owner");
    const outcomes = await Promise.all([remove(owner, owner), remove(second, second)]);
    expect(outcomes.sort()).toEqual(["200", "400 LAST_OWNER"]);
  });
});
