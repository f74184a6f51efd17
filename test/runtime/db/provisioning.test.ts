import { describe, expect, test } from "vitest";
import { ok, outcome, PASSWORD, START, startApp, startTeam } from "../../support/app.js";
import { apiKeys, entity, manifest, orgAuth } from "../../support/manifest.js";

const PROVISIONED = {
  User: "email displayName passwordHash emailVerified createdAt roles disabledAt",
  Org: "name createdBy createdAt",
  OrgMember: "orgId userId role joinedAt",
  OrgInvite: "orgId email role invitedBy tokenHash tokenPrefix createdAt expiresAt acceptedAt",
  ApiKey: "userId orgId name keyPrefix keyHash scopes expiresAt lastUsedAt createdAt",
};

describe("provisioning", () => {
  test("one line of manifest gives every table", async () => {
    const api = await startApp({ manifest: { plugins: [{ name: "api_keys" }] } });
    for (const [table, fields] of Object.entries(PROVISIONED)) {
      expect(await api.database.columns(table)).toEqual(expect.arrayContaining(["id", ...fields.split(" ")]));
    }
  });

  test("an empty manifest has users, and no organizations or keys", async () => {
    const api = await startApp({ manifest: {} });
    const user = await api.signUp();
    expect((await api.database.tables()).filter((table) => table in PROVISIONED)).toEqual(["User"]);
    expect(await outcome(user.get("/api/keys"))).toBe("404 NOT_FOUND");
    expect((await user.post("/api/auth/orgs", { name: "Acme" })).status).toBeOneOf([404, 501]);
  });

  test.each([
    ["it is listed", { plugins: [{ name: "organizations" }, { name: "password_auth" }] }],
    ["OrgMember is declared", { entities: [entity("OrgMember", { orgId: "string", userId: "string" })] }],
  ])("organizations are on, without keys, when %s", async (_, declared) => {
    const { api, owner } = await startTeam({ manifest: declared });
    expect((await ok(owner.get("/api/auth/me"))).orgRole).toBe("owner");
    expect(await api.database.tables()).not.toContain("ApiKey");
  });

  test("a user is in an organization once, even by hand-typed SQL", async () => {
    const { api, owner, orgId } = await startTeam();
    const insert = 'INSERT INTO "OrgMember" ("id", "orgId", "userId", "role", "joinedAt") VALUES (?, ?, ?, ?, ?)';
    await expect(api.database.sql(insert, ["again", orgId, owner.id, "member", START])).rejects.toThrow(/unique/i);
  });
});

describe("an entity that the app declares too", () => {
  const declaring = (...entities) => ({ manifest: manifest({ entities }) });

  test("gets rows from the host with the app's required fields left null", async () => {
    const { api, owner, orgId, join } = await startTeam(
      declaring(
        entity("User", { email: "string!", passwordHash: "string", shoeSize: "int" }),
        entity("Org", { name: "string", slug: "string!" }),
        entity("OrgMember", { desk: "string" }),
        entity("OrgInvite", { greeting: "string" }),
        entity("ApiKey", { team: "string" }),
      ),
    );
    await api.createOrg(await join("member"), "A second one with no slug");
    const key = await api.mintKey(owner);
    expect(await ok(api.admin.get(`/api/entities/User/${owner.id}`))).toMatchObject({ shoeSize: null });
    expect(await ok(api.admin.get(`/api/entities/Org/${orgId}`))).toMatchObject({ name: "Acme", slug: null });
    expect(await ok(api.admin.get(`/api/entities/ApiKey/${key.id}`))).toMatchObject({ team: null, orgId });
  });

  test("asks app code for the app's required fields, and not for the host's", async () => {
    const api = await startApp(declaring(entity("Org", { slug: "string" })));
    expect(await outcome(api.admin.post("/api/entities/Org", { slug: "acme" }))).toBe("201");
    expect(await outcome(api.admin.post("/api/entities/Org", { name: "Acme" }))).toBe("400 VALIDATION_FAILED");
  });

  test("may spell a datetime or an id as a string", async () => {
    const fields = { userId: "string", createdAt: "string", expiresAt: "string?", scopes: "string" };
    const api = await startApp(declaring(entity("ApiKey", fields)));
    const key = await api.mintKey(await api.signUp());
    expect(key.record.createdAt).toBe(START);
    expect(await outcome(key.get("/api/entities/Notice"))).toBe("200");
  });

  test.each([
    ["User", "email", "int"],
    ["ApiKey", "scopes", "bool"],
    ["OrgMember", "role", "float"],
  ])("stops the start when %s.%s is %s", async (name, field, type) => {
    await expect(startApp(declaring(entity(name, { [field]: type })))).rejects.toMatchObject({
      code: "INVALID_MANIFEST",
      message: expect.stringMatching(new RegExp(`(?=.*${name})(?=.*${field})`, "s")),
    });
  });

  test("keeps email unique though the app did not say so", async () => {
    const api = await startApp(declaring(entity("User", { email: "string" })));
    const { email } = await api.signUp();
    expect(await outcome(api.admin.post("/api/entities/User", { email }))).toBe("409 CONFLICT");
  });
});

describe("renaming", () => {
  const renamed = {
    policies: ["Account", "Team", "Seat", "Offer", "Token"].map((match) => ({ match, read: "true", write: "true" })),
    plugins: [apiKeys({ entity: "Token" })],
    auth: {
      user: { entity: "Account" },
      ...orgAuth({ entity: "Team", member_entity: "Seat", invite_entity: "Offer" }),
    },
  };

  test("uses the new names and creates none of the old", async () => {
    const { api, orgId, join } = await startTeam({ manifest: renamed });
    const key = await api.mintKey(await join("editor"));
    expect(await ok(key.get("/api/auth/me"))).toMatchObject({ tenantId: orgId, orgRole: "editor" });
    const tables = await api.database.tables();
    expect(tables).toEqual(expect.arrayContaining(["Account", "Team", "Seat", "Offer", "Token"]));
    expect(tables.filter((table) => table in PROVISIONED)).toEqual([]);
  });

  test("keeps the entities protected", async () => {
    const { api, owner, orgId } = await startTeam({ manifest: renamed });
    const stranger = await api.signUp();
    const seat = { orgId, userId: stranger.id, role: "owner" };
    expect((await stranger.post("/api/entities/Seat", seat)).status).toBe(403);
    expect((await stranger.get("/api/entities/Token")).status).toBe(403);
    expect((await stranger.patch(`/api/entities/Account/${owner.id}`, { roles: '["admin"]' })).status).toBe(403);
    expect(await ok(stranger.get(`/api/entities/Account/${owner.id}`))).not.toHaveProperty("passwordHash");
  });
});

describe("a manifest as Pylon's tooling writes it", () => {
  const byMember = [{ name: "by_member", fields: ["memberId"], unique: false }];
  const library = {
    manifest_version: 1,
    name: "lending-library",
    version: "0.1.0",
    entities: [
      entity("User", { email: "string", displayName: "string", cardNumber: "string", createdAt: "datetime" }, [
        { name: "by_email", fields: ["email"], unique: true },
      ]),
      entity("Branch", { name: "string", code: "string!", createdBy: "id(User)", createdAt: "datetime" }),
      entity("OrgMember", { userId: "id(User)", orgId: "id(Branch)", role: "string", joinedAt: "datetime" }, [
        { name: "one_seat", fields: ["orgId", "userId"], unique: true },
      ]),
      entity("Loan", { branch: "id(Branch)", memberId: "id(User)" }, byMember),
      entity("Hold", { memberId: "id(User)", behind: "id(Hold)?" }, byMember),
    ],
    routes: [],
    queries: [],
    actions: [],
    policies: [{ name: "loans", entity: "Loan", allowRead: "auth.userId != null", allowInsert: "false" }],
  };

  test("starts unchanged, and its own entity is the organization", async () => {
    const { api, orgId } = await startTeam({ manifest: library });
    expect(await api.database.sql('SELECT "id", "name" FROM "Branch"')).toEqual([{ id: orgId, name: "Acme" }]);
    expect(await api.database.tables()).not.toContain("Org");
  });

  test("gains keys on the same data, bound to that organization", async () => {
    const { api, owner, orgId } = await startTeam({ manifest: library });
    const ours = await api.seed("Loan", { branch: orgId, memberId: owner.id });
    await api.seed("Loan", { branch: "another", memberId: owner.id });
    await api.restart({ manifest: { ...library, plugins: [apiKeys()] } });
    const key = await api.mintKey(owner);
    expect((await ok(key.get("/api/entities/Loan"))).data.map((row) => row.id)).toEqual([ours]);
    expect(await outcome(api.post("/api/auth/password/login", { email: owner.email, password: PASSWORD }))).toBe("200");
  });
});

test("removing api_keys shuts its keys out and keeps them for its return", async () => {
  const api = await startApp({ manifest: { plugins: [apiKeys()] } });
  const user = await api.signUp();
  await api.createOrg(user);
  const key = await api.mintKey(user);

  await api.restart({ manifest: {} });
  expect(await outcome(user.get("/api/keys"))).toBe("404 NOT_FOUND");
  expect((await key.get("/api/auth/me")).status).toBe(401);
  expect((await api.get("/api/auth/me", { headers: { "x-api-key": key.key } })).status).toBe(401);
  expect((await api.admin.get("/api/entities/ApiKey")).status).toBe(404);
  expect(await api.database.tables()).toEqual(expect.arrayContaining(Object.keys(PROVISIONED)));

  await api.restart({ manifest: { plugins: [apiKeys()] } });
  expect(await ok(key.get("/api/auth/me"))).toMatchObject({ userId: user.id, orgRole: "owner" });
});
