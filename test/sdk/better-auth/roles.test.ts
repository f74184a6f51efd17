import { admin, anonymous, organization } from "better-auth/plugins";
import { expect, test } from "vitest";
import { personFrom, startAuth } from "./support.js";

const rolesOf = async (keys, { key }) => {
  const { auth } = await keys.verify(key);
  return { orgRole: auth.orgRole, roles: [...auth.roles].sort() };
};

test("a member's role bounds the key from the next request on, in that organization alone", async () => {
  const { team, found, mint, codeOf, post } = await startAuth();
  const { owner, member, orgId, memberId } = await team("admin");
  const key = await mint(member, orgId);
  const elsewhere = await mint(member, await found(member));
  const setRole = (role) => post(owner, "/organization/update-member-role", { memberId, role });
  expect(await codeOf(key, "orders:write")).toBe("valid");

  expect(await setRole("member")).toBe(200);
  const codes = [codeOf(key, "orders:write"), codeOf(key), codeOf(elsewhere, "orders:write")];
  expect(await Promise.all(codes)).toEqual(["POLICY_DENIED", "valid", "valid"]);
  expect(await codeOf(await mint(member), "orders:write")).toBe("POLICY_DENIED");

  await setRole("admin");
  expect(await codeOf(key, "orders:write")).toBe("valid");
});

test("each of several roles counts, and the highest decides who manages keys", async () => {
  const { keys, team, mint, codeOf } = await startAuth();
  const { owner, member, orgId } = await team(["billing", "admin"]);
  const key = await mint(member, orgId);
  expect(await rolesOf(keys, key)).toEqual({ orgRole: "admin", roles: ["admin", "billing", "site:user"] });
  expect(await codeOf(key, "invoices:read")).toBe("valid");
  const owners = await mint(owner, orgId);
  expect(await keys.forUser({ userId: member.id, orgId }).get(owners.id)).toMatchObject({ id: owners.id });
});

test.for([
  ["founder", { orgRole: "owner", roles: ["founder", "owner"] }],
  ["admin", { orgRole: "admin", roles: ["admin"] }],
])("with the creatorRole %s, a founder manages keys", async ([creatorRole, expected]) => {
  const { keys, signUp, found, mint } = await startAuth({ plugins: [organization({ creatorRole })] });
  const founder = await signUp();
  expect(await rolesOf(keys, await mint(founder, await found(founder)))).toEqual(expected);
});

test("no role in an organization passes for a site-wide one, nor the reverse", async () => {
  const { keys, team, join, siteAdmin, mint, codeOf } = await startAuth();
  const { member, orgId } = await team(["admin", "site:admin"]);
  expect(await codeOf(await mint(member, orgId), "customers:read")).toBe("POLICY_DENIED");
  const service = { name: "CI", scopes: ["customers:read"], orgId, service: { role: "site:admin" } };
  await expect(keys.forUser({ userId: member.id, orgId }).create(service)).rejects.toThrow(/role/);

  const staff = await siteAdmin();
  await join(staff, orgId);
  const key = await mint(staff, orgId);
  expect([await codeOf(key, "customers:read"), await codeOf(key, "orders:write")]).toEqual(["valid", "POLICY_DENIED"]);
});

test("the admin plugin's adminUserIds are site-wide admins", async () => {
  const adminUserIds = [];
  const { signUp, mint, codeOf } = await startAuth({ plugins: [admin({ adminUserIds })] });
  const person = await signUp();
  const key = await mint(person);
  expect(await codeOf(key, "customers:read")).toBe("POLICY_DENIED");
  adminUserIds.push(person.id);
  expect(await codeOf(key, "customers:read")).toBe("valid");
});

test("a ban stops a key until it is lifted or runs out", async () => {
  const { signUp, siteAdmin, mint, codeOf, post, clock } = await startAuth();
  const [staff, person] = [await siteAdmin(), await signUp()];
  const key = await mint(person);
  expect(await post(staff, "/admin/ban-user", { userId: person.id })).toBe(200);
  expect(await codeOf(key)).toBe("INVALID_API_KEY");
  await post(staff, "/admin/unban-user", { userId: person.id });
  expect(await codeOf(key)).toBe("valid");

  await post(staff, "/admin/ban-user", { userId: person.id, banExpiresIn: 3600 });
  expect(await codeOf(key)).toBe("INVALID_API_KEY");
  clock.aheadMs = 3_601_000;
  expect(await codeOf(key)).toBe("valid");
});

test("with neither plugin, users have keys of their own and no roles, whatever their fields say", async () => {
  const user = { additionalFields: { role: { type: "string", required: false } } };
  const { auth, keys, signUp, mint, codeOf, post } = await startAuth({ plugins: [anonymous()], user });
  const person = await signUp();
  expect(await post(person, "/update-user", { role: "admin" })).toBe(200);
  expect(await rolesOf(keys, await mint(person))).toEqual({ orgRole: null, roles: [] });
  expect(await codeOf(await mint(person, "some-org"))).toBe("INVALID_API_KEY");
  const guest = personFrom(await auth.api.signInAnonymous({ returnHeaders: true }));
  expect(await codeOf(await mint(guest))).toBe("INVALID_API_KEY");
});

test("a batch is not cut off at the adapter's default limit", async () => {
  const { signUp, found, join, mint, codeOf } = await startAuth({
    advanced: { database: { defaultFindManyLimit: 2 } },
  });
  const orgId = await found(await signUp());
  const issued = [];
  for (const role of ["admin", "member", "admin", "member", "admin"]) {
    const person = await signUp();
    await join(person, orgId, role);
    issued.push(await mint(person, orgId));
  }
  const all = () => Promise.all(issued.map((key) => codeOf(key, "orders:write")));
  // Only keys that are in the cache reach the callback at the same moment.
  await all();
  expect(await all()).toEqual(["valid", "POLICY_DENIED", "valid", "POLICY_DENIED", "valid"]);
});

test.for(["serial", "uuid"])("%s ids and renamed tables work, and a stray id fails alone", async (generateId) => {
  const member = { modelName: "seats", fields: { userId: "person_id", organizationId: "team_id", role: "rank" } };
  const { team, mint, codeOf, post, expectEnded } = await startAuth({
    plugins: [organization({ schema: { member, organization: { modelName: "teams" } } })],
    user: { modelName: "people" },
    advanced: { database: { generateId } },
  });
  const { member: person, orgId } = await team("admin");
  const key = await mint(person, orgId);
  const strays = [await mint({ id: "nobody" }, orgId), await mint({ id: `0${person.id}` }, orgId)];
  strays.push(await mint({ id: "99999999999" }, orgId), await mint(person, "nowhere"));
  const all = () => Promise.all([key, ...strays].map((each) => codeOf(each, "orders:write")));
  await all();
  expect(await all()).toEqual(["valid", ...strays.map(() => "INVALID_API_KEY")]);

  expect(await post(person, "/organization/leave", { organizationId: orgId })).toBe(200);
  await expectEnded(key);
});
