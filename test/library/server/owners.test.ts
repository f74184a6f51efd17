import { expect, test } from "vitest";
import { ok, outcome } from "../../support/client.js";
import { duringHash, follow, startKeyServer } from "../../support/key-server.js";

const ADA = { userId: "ada", orgId: "acme" };
const OWNERS = "/api/keys/owners";

test("roles hold from the next request on another server, whose cache goes on serving", async () => {
  const one = await startKeyServer();
  const other = await startKeyServer({ database: one.database });
  const key = await one.mint(ADA);
  const misses = async () =>
    /^pylon_key_cache_misses_total (\d+)/m.exec((await other.operator.get("/metrics")).text)[1];
  expect([await other.rolesOf(key), await other.rolesOf(key, "orders:write")]).toEqual(["", 403]);

  // The first word about an owner is an insert, which must reach a cached key too.
  await one.setOwner({ ...ADA, roles: ["editor"], orgRole: "member" });
  expect(await other.rolesOf(key, "orders:write")).toBe("member,editor");
  const before = await misses();
  await one.setOwner({ ...ADA, roles: ["editor"], orgRole: "member" });
  await one.setOwner({ userId: "bob", roles: ["editor"] });
  expect([await other.rolesOf(key), await misses()]).toEqual(["member,editor", before]);

  await one.setOwner(ADA);
  expect([await other.rolesOf(key), await other.rolesOf(key, "orders:write")]).toEqual(["", 403]);
  await one.setOwner({ ...ADA, orgRole: "admin" });
  expect(await other.rolesOf(key, "orders:write")).toBe("admin");
  await one.database.sql('DELETE FROM "pylon_key_owners"');
  expect(await other.rolesOf(key, "orders:write")).toBe(403);
});

test("roles with an organization count there alone, and those without count everywhere", async () => {
  const { mint, setOwner, rolesOf } = await startKeyServer();
  const owners = [ADA, { ...ADA, orgId: "other" }, { userId: "ada" }, { ...ADA, userId: "bob" }];
  const keys = await Promise.all([...owners, { orgId: "acme", service: { role: "member" } }].map(mint));
  const all = () => Promise.all(keys.map((key) => rolesOf(key)));
  await setOwner({ userId: "ada", orgId: null, roles: ["staff"] });
  expect(await setOwner({ ...ADA, roles: ["editor", "editor"], orgRole: "admin" })).toEqual({
    ...{ ...ADA, roles: ["editor"], orgRole: "admin" },
    effectiveRoles: ["admin", "staff", "editor"],
  });
  expect(await all()).toEqual(["admin,staff,editor", "staff", "staff", "", "member"]);
  await setOwner({ userId: "ada" });
  expect(await all()).toEqual(["admin,editor", "", "", "", "member"]);
});

test.each([
  ["a membership", ADA, [401, "editor,staff", "staff", "editor", "member"], [401, 200, 200]],
  ["a user", { userId: "ada" }, [401, 401, 401, "editor", "member"], [401, 401, 200]],
  ["an organization", { orgId: "acme" }, [401, "editor,staff", "staff", 401, 401], [401, 200, 401]],
])("removing %s ends its keys, roles, links and sessions, and no others", async (_, leaver, roles, sessions) => {
  const api = await startKeyServer();
  const other = await startKeyServer({ database: api.database });
  const members = [ADA, { ...ADA, orgId: "other" }, { ...ADA, userId: "bob" }];
  await api.setOwner({ userId: "ada", roles: ["staff"] });
  for (const member of members) await api.setOwner({ ...member, orgRole: "editor" });
  const owners = [
    members[0],
    members[1],
    { userId: "ada" },
    members[2],
    { orgId: "acme", service: { role: "member" } },
  ];
  const keys = await Promise.all(owners.map(api.mint));
  const all = () => Promise.all(keys.map((key) => other.rolesOf(key)));
  const portals = await Promise.all(members.map(other.openPortal));
  const links = await Promise.all(members.map(api.link));
  expect(await all()).not.toContain(401);

  expect(await ok(api.remove(leaver))).toEqual({ revoked_count: roles.filter((each) => each === 401).length });
  expect(await all()).toEqual(roles);
  expect(await Promise.all(portals.map(async (portal) => (await portal.get("/api/keys")).status))).toEqual(sessions);
  const followed = await Promise.all(links.map(async ({ url }) => (await follow(url)).status));
  expect(followed).toEqual(sessions.map((status) => (status === 200 ? 303 : 410)));
  expect(await other.rolesOf(await api.mint(ADA))).toBe(leaver.orgId ? "staff" : "");

  await api.setOwner({ ...ADA, orgRole: "editor" });
  expect(await other.rolesOf(keys[0])).toBe(401);
  expect((await api.server.keys.get(keys[0].id)).revokedReason).toBe("owner_left");
});

test("a key that is being made when its owner is removed is never stored", async () => {
  const api = await startKeyServer();
  const other = await startKeyServer({ database: api.database });
  const byOperator = () => api.operator.post("/api/keys", { ...ADA, name: "late" });
  for (const leaver of [ADA, ADA, { userId: "ada" }, { orgId: "acme" }]) {
    expect(await outcome(duringHash(byOperator, () => ok(other.remove(leaver))))).toBe("409 CONFLICT");
  }
  for (const kind of [{}, { service: { role: "member" } }]) {
    await api.setOwner({ ...ADA, orgRole: "admin" });
    const portal = await api.openPortal(ADA);
    const inPortal = () => portal.post("/api/keys", { name: "late", ...kind });
    // Coming back at once revives neither the session nor its request.
    const leaveAndReturn = () => ok(other.remove(ADA)).then(() => other.setOwner({ ...ADA, orgRole: "admin" }));
    expect(await outcome(duringHash(inPortal, leaveAndReturn))).toBe("401 UNAUTHENTICATED");
  }
  expect(await ok(api.operator.get("/api/keys"))).toEqual([]);
  expect(await outcome(duringHash(byOperator, () => ok(other.remove({ ...ADA, userId: "bob" }))))).toBe("201");
});

test("rotation is advised once whoever saw a service key's secret is demoted or removed", async () => {
  const api = await startKeyServer();
  const ids = {};
  for (const userId of ["demoted", "removed", "promoted"]) {
    await api.setOwner({ userId, orgId: "acme", orgRole: "admin" });
    const portal = await api.openPortal({ userId, orgId: "acme" });
    ids[userId] = (await ok(portal.post("/api/keys", { name: userId, service: { role: "member" } }))).id;
  }
  await api.setOwner({ userId: "promoted", orgId: "acme", orgRole: "owner" });
  await api.setOwner({ userId: "demoted", orgId: "acme" });
  await ok(api.remove({ userId: "removed" }));
  const advice = async () => (await api.server.keys.events({ type: "key.rotation_advised" })).items;
  const expected = [
    { keyId: ids.removed, reason: "member_left", actor: { type: "admin" } },
    { keyId: ids.demoted, reason: "member_demoted", actor: { type: "admin" } },
  ];
  expect(await advice()).toMatchObject(expected);
  await api.server.runJobs();
  expect(await advice()).toMatchObject(expected);
});

test("a removal takes its owner from the body or the query string, and never guesses", async () => {
  const { operator, mint, rolesOf, remove } = await startKeyServer();
  const key = await mint(ADA);
  const refused = [
    operator.delete(OWNERS),
    operator.delete(`${OWNERS}?userId=&orgId=acme`),
    operator.delete(`${OWNERS}?user=ada&orgId=acme`),
    operator.delete(`${OWNERS}?userId=a%00`),
    operator.delete(`${OWNERS}?userId=ada&userId=bob`),
    operator.request("DELETE", `${OWNERS}?orgId=acme`, { userId: "ada" }),
    remove({ userId: null, orgId: "acme" }),
    remove({ userId: "ada", orgId: null }),
    ...[{ userId: "ada" }, { roles: [] }, { userId: 7, roles: [] }, { ...ADA, roles: "admin" }].map((body) =>
      operator.put(OWNERS, body),
    ),
    operator.put(OWNERS, { userId: "ada", roles: [], orgRole: "admin" }),
    operator.put(OWNERS, { ...ADA, orgId: "", roles: ["everywhere"] }),
  ];
  expect(await Promise.all(refused.map(outcome))).toEqual(refused.map(() => "400 VALIDATION_FAILED"));
  expect(await rolesOf(key)).toBe("");
  expect(await ok(operator.delete(`${OWNERS}?userId=ada&orgId=acme`))).toEqual({ revoked_count: 1 });
  expect(await ok(remove({ userId: "ada" }))).toEqual({ revoked_count: 0 });
});

test("the methods do what the routes do", async () => {
  const { server, rolesOf } = await startKeyServer();
  for (const remove of [server.removeOwner, server.keys.removeOwner]) {
    await server.setOwner({ ...ADA, roles: ["editor"] });
    const key = await server.keys.forUser(ADA).create({ name: "CI", scopes: ["orders:write"] });
    const { url } = await server.createPortalLink(ADA);
    expect(await rolesOf(key, "orders:write")).toBe("editor");
    await expect(remove({ userId: undefined, orgId: "acme" })).rejects.toThrow('"userId"');
    expect(await remove(ADA)).toBe(1);
    expect([await rolesOf(key), (await follow(url)).status]).toEqual([401, 410]);
  }
  await expect(server.setOwner(ADA)).rejects.toThrow("roles");
  await expect(server.createPortalLink({})).rejects.toThrow("userId");
});
