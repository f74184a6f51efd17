import { expect, test } from "vitest";
import { ok, outcome, PASSWORD, START, startApp, startTeam } from "../../support/app.js";
import { dbOf, dbFunctions as functions } from "../../support/functions.js";

const USERS = "/api/entities/User";

test("a user's fields have the same rules on the entity routes and in functions as when registering", async () => {
  const api = await startApp({ functions });
  const { id, token } = await api.signUp();
  const before = await api.database.sql('SELECT * FROM "User"');
  for (const [values, code = "VALIDATION_FAILED"] of [
    [{ displayName: "x".repeat(900_000) }],
    [{ displayName: "x".repeat(201) }],
    [{ displayName: `Ada ${token}` }],
    [{ email: "a@example.com, b@example.com" }, "INVALID_EMAIL"],
    [{ email: `${"a".repeat(250)}@example.com` }, "INVALID_EMAIL"],
    [{ roles: ["x".repeat(201)] }],
    [{ roles: JSON.stringify(Array(1001).fill("x")) }],
    [{ roles: `["a"]${" ".repeat(900_000)}` }],
    [{ email: `a@example.com${" ".repeat(900_000)}` }],
    [{ passwordHash: "x".repeat(1025) }],
    [{ disabledAt: "soon" }],
    [{ id: "guest_1" }],
  ]) {
    const answers = [
      await api.admin.post(USERS, { email: "new@example.com", ...values }),
      await api.admin.patch(`${USERS}/${id}`, values),
      await dbOf(api.admin)("update", "User", id, values),
    ];
    for (const answer of answers) expect(await outcome(answer), Object.keys(values)[0]).toBe(`400 ${code}`);
  }
  expect(await api.database.sql('SELECT * FROM "User"')).toEqual(before);
  await ok(api.admin.patch(`${USERS}/${id}`, { displayName: "😀".repeat(200) }));
  await ok(api.post("/api/auth/password/register", { email: `${"a".repeat(240)}@example.com`, password: PASSWORD }));
});

test("a row that breaks the rules already can be read, written back, disabled and deleted", async () => {
  const api = await startApp({ functions });
  const user = await api.signUp();
  const [path, displayName] = [`${USERS}/${user.id}`, "x".repeat(5000)];
  await api.database.sql('UPDATE "User" SET "displayName" = ?, email = ?', [displayName, "no address"]);
  await ok(user.post("/api/auth/password/change", { currentPassword: PASSWORD, newPassword: `${PASSWORD}!` }));
  await ok(dbOf(api.admin)("update", "User", user.id, { ...(await ok(api.admin.get(path))), roles: ["staff"] }));
  await ok(api.admin.patch(path, { disabledAt: START }));
  expect(await ok(api.admin.get(path))).toMatchObject({ displayName, email: "no address", disabledAt: START });
  await ok(api.admin.delete(path));
});

test("no built-in text field takes a huge value, and one that holds one already may keep it", async () => {
  const { api, owner, orgId } = await startTeam({ functions });
  await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "a@example.com", role: "member" }));
  const huge = "x".repeat(900_000);
  for (const entity of ["User", "Org", "OrgMember", "OrgInvite"]) {
    const [row] = await api.database.sql(`SELECT * FROM "${entity}"`);
    for (const field of Object.keys(row)) {
      const { status } = await api.admin.patch(`/api/entities/${entity}/${row.id}`, { [field]: huge });
      expect(status, `${entity}.${field}`).toBe(400);
    }
  }
  expect((await api.admin.post("/api/entities/Org", { name: "New", createdBy: huge })).status).toBe(400);
  const { id } = await api.mintKey(owner);
  expect((await dbOf(api.admin)("update", "ApiKey", id, { lastIp: huge })).text).toContain("at most 1024");

  const createdBy = "x".repeat(2000);
  await api.database.sql('UPDATE "Org" SET "createdBy" = ?', [createdBy]);
  await ok(api.admin.patch(`/api/entities/Org/${orgId}`, { name: "Renamed", createdBy }));
});
