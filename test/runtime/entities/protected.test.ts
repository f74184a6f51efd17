import { describe, expect, test } from "vitest";
import { ok, outcome, START, startTeam } from "../../support/app.js";
import { entity, manifest, open } from "../../support/manifest.js";

const OURS = ["User", "Org", "OrgMember", "OrgInvite", "ApiKey"];
const at = (...parts) => `/api/entities/${parts.join("/")}`;

/** An app whose policies allow everything, with a row in each provisioned entity. */
async function start() {
  const entities = [entity("User", { bio: "string?", passwordHash: "string?" })];
  const { api, owner, orgId } = await startTeam({ manifest: manifest({ entities, policies: OURS.map(open) }) });
  const key = await api.mintKey(owner);
  const invite = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "new@example.com", role: "member" }));
  const [member] = await api.database.sql('SELECT "id" FROM "OrgMember"');
  const ids = { User: owner.id, Org: orgId, OrgMember: member.id, OrgInvite: invite.id, ApiKey: key.id };
  return { api, owner, orgId, key, ids };
}

describe("whatever the policy says", () => {
  test("no hash is shown, even to the admin token", async () => {
    const { api, ids } = await start();
    for (const name of ["User", "OrgInvite", "ApiKey"]) {
      for (const path of [at(name), at(name, "cursor"), at(name, ids[name])]) {
        const { text } = await api.admin.get(path);
        expect(text).toContain(ids[name]);
        expect(text).not.toMatch(/hash|argon2|seal"|lookup"/i);
      }
    }
  });

  test("a hash cannot be filtered on", async () => {
    const { api, owner } = await start();
    const [{ passwordHash }] = await api.database.sql('SELECT "passwordHash" FROM "User"');
    const filtered = async (value) => (await owner.get(`${at("User")}?passwordHash=${encodeURIComponent(value)}`)).text;
    expect(await filtered(passwordHash)).toBe(await filtered("wrong"));
  });

  test("only the admin token reads ApiKey", async () => {
    const { api, owner, key } = await start();
    for (const path of [at("ApiKey"), at("ApiKey", "cursor"), at("ApiKey", key.id)]) {
      for (const caller of [api, owner, key]) expect((await caller.get(path)).status, path).toBe(403);
      expect(await outcome(api.admin.get(path))).toBe("200");
    }
  });

  test("nobody writes ApiKey", async () => {
    const { api, owner, key } = await start();
    for (const caller of [owner, key, api.admin]) {
      expect((await caller.post(at("ApiKey"), { userId: owner.id, name: "forged" })).status).toBe(403);
      expect((await caller.patch(at("ApiKey", key.id), { scopes: "[]" })).status).toBe(403);
      expect((await caller.delete(at("ApiKey", key.id))).status).toBe(403);
    }
    expect(await ok(owner.get("/api/keys"))).toMatchObject([{ id: key.id, scopes: ["*"] }]);
  });

  test.each([
    ["POST", "OrgMember", (orgId) => ({ orgId, userId: "usr_other", role: "owner", joinedAt: START })],
    ["PATCH", "OrgMember", () => ({ role: "viewer" })],
    ["DELETE", "OrgMember"],
    ["POST", "OrgInvite", (orgId) => ({ orgId, email: "other@example.com", role: "owner" })],
    ["PATCH", "OrgInvite", () => ({ role: "owner" })],
    ["DELETE", "OrgInvite"],
    ["POST", "Org", () => ({ name: "Forged" })],
    ["PATCH", "Org", () => ({ createdBy: "usr_other" })],
    ["DELETE", "Org"],
    ["POST", "User", () => ({ email: "forged@example.com" })],
    ["PATCH", "User", () => ({ email: "changed@example.com" })],
    ["PATCH", "User", () => ({ displayName: "Fine", roles: '["admin"]' })],
    ["PATCH", "User", () => ({ emailVerified: START })],
    ["PATCH", "User", () => ({ disabledAt: START })],
    ["PATCH", "User", () => ({ createdAt: "2020-01-01T00:00:00Z" })],
    ["DELETE", "User"],
  ])("only the admin token may %s %s (case %#)", async (method, name, bodyFor) => {
    const { api, owner, orgId, key, ids } = await start();
    // So that the first owner is not the only one.
    await api.addMember(owner, orgId, await api.signUp(), "owner");
    const send = (caller) =>
      caller.request(method, method === "POST" ? at(name) : at(name, ids[name]), bodyFor?.(orgId));
    const stored = () => api.database.sql(`SELECT * FROM "${name}" ORDER BY "id"`);
    const before = await stored();
    for (const caller of [api, owner, key]) expect((await send(caller)).status).toBe(403);
    expect(await stored()).toEqual(before);
    await ok(send(api.admin));
    expect(await stored()).not.toEqual(before);
  });

  test("a user cannot replace a password hash, under any spelling", async () => {
    const { api, owner } = await start();
    for (const field of ["passwordHash", "PASSWORDHASH", "User.passwordHash"]) {
      expect((await owner.patch(at("User", owner.id), { [field]: "chosen" })).status).toBeOneOf([400, 403]);
    }
    expect(await api.database.dump()).not.toContain("chosen");
  });
});

test("the policy decides on a display name, an organization's name and the app's own fields", async () => {
  const { owner, orgId } = await start();
  await ok(owner.patch(at("User", owner.id), { displayName: "Ada", bio: "Counts things" }));
  await ok(owner.patch(at("Org", orgId), { name: "Renamed" }));
  expect(await ok(owner.get(at("User", owner.id)))).toMatchObject({ displayName: "Ada", bio: "Counts things" });
  expect((await ok(owner.get(`/api/auth/orgs/${orgId}`))).name).toBe("Renamed");
});

test("with no policy, the provisioned entities are closed", async () => {
  const { owner } = await startTeam();
  for (const name of OURS) expect((await owner.get(at(name))).status, name).toBe(403);
});
