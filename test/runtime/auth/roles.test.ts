import { describe, expect, test } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../support/app.js";
import { entity, manifest } from "../../support/manifest.js";

const grant = (api, user, ...roles) =>
  ok(api.admin.patch(`/api/entities/User/${user.id}`, { roles: JSON.stringify(roles) }));
const reports = (fields, read) => ({
  manifest: manifest({ entities: [entity("Report", fields)], policies: [{ match: "Report", read }] }),
});

test("roles are the organization role and the app-wide ones, as they are now", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const editor = await join("editor");
  const key = await api.mintKey(editor);
  await ok(key.get("/api/auth/me"));
  await grant(api, editor, "support");
  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "viewer" }));
  for (const caller of [editor, key]) {
    const { roles, orgRole } = await ok(caller.get("/api/auth/me"));
    expect([orgRole, roles.toSorted()]).toEqual(["viewer", ["support", "viewer"]]);
  }
});

test("no role and no key makes isAdmin true", async () => {
  const { api, join } = await startTeam(reports({ text: "string" }, "auth.isAdmin"));
  const user = await join("admin");
  await grant(api, user, "admin");
  const byAdminToken = await api.mintKey(api.admin, ["*"], { userId: user.id });
  for (const caller of [user, await api.mintKey(user), byAdminToken]) {
    expect(await ok(caller.get("/api/auth/me"))).toMatchObject({ userId: user.id, isAdmin: false, is_admin: false });
    expect(await outcome(caller.get("/api/entities/Report"))).toBe("403 POLICY_DENIED");
  }
});

describe("on a row that has a tenant", () => {
  test.each([
    ["orgId", { orgId: "string" }],
    ["tenantId", { tenantId: "string" }],
    ["customer", { customer: "id(Org)" }],
  ])("in %s, an organization role counts for the active organization's rows alone", async (field, fields) => {
    const { api, orgId, join } = await startTeam(reports(fields, "auth.hasRole('admin')"));
    const admin = await join("admin");
    const ours = await api.seed("Report", { [field]: orgId });
    const theirs = await api.seed("Report", { [field]: await api.createOrg(await api.signUp()) });
    expect((await ok(admin.get("/api/entities/Report"))).data.map((row) => row.id)).toEqual([ours]);
    expect(await outcome(admin.get(`/api/entities/Report/${ours}`))).toBe("200");
    expect(await outcome(admin.get(`/api/entities/Report/${theirs}`))).toBe("403 POLICY_DENIED");
  });

  test("an app-wide role counts for every organization", async () => {
    const api = await startApp(reports({ orgId: "string" }, "auth.hasAnyRole('owner', 'support')"));
    const user = await api.signUp();
    const id = await api.seed("Report", { orgId: "org_other" });
    expect(await outcome(user.get(`/api/entities/Report/${id}`))).toBe("403 POLICY_DENIED");
    await grant(api, user, "support");
    expect(await outcome(user.get(`/api/entities/Report/${id}`))).toBe("200");
  });

  test("an organization's row is its own tenant", async () => {
    const policies = [{ match: "Org", read: "auth.hasRole('owner')", write: "auth.hasRole('owner')" }];
    const { api, owner, orgId } = await startTeam({ manifest: manifest({ policies }) });
    const theirs = await api.createOrg(await api.signUp());
    expect((await ok(owner.get("/api/entities/Org"))).data.map((row) => row.id)).toEqual([orgId]);
    expect(await outcome(owner.patch(`/api/entities/Org/${orgId}`, { name: "New" }))).toBe("200");
    expect(await outcome(owner.patch(`/api/entities/Org/${theirs}`, { name: "New" }))).toBe("403 POLICY_DENIED");
  });
});

describe("on a row with no tenant", () => {
  test("hasRole('admin') means the operator, not an organization's admin", async () => {
    const { api, join } = await startTeam(reports({ text: "string" }, "auth.hasRole('admin')"));
    const [orgAdmin, operator] = [await join("admin"), await api.signUp()];
    await grant(api, operator, "admin");
    const path = `/api/entities/Report/${await api.seed("Report", { text: "a" })}`;
    expect(await outcome(orgAdmin.get(path))).toBe("403 POLICY_DENIED");
    expect(await outcome(orgAdmin.get("/api/entities/Report"))).toBe("403 POLICY_DENIED");
    expect(await outcome(operator.get(path))).toBe("200");
  });

  test("auth.orgRole names an organization's admin", async () => {
    const { owner, join } = await startTeam(reports({ text: "string" }, "auth.orgRole == 'admin'"));
    expect(await outcome((await join("admin")).get("/api/entities/Report"))).toBe("200");
    expect(await outcome(owner.get("/api/entities/Report"))).toBe("403 POLICY_DENIED");
  });

  test("another organization role counts, and the start warns of it", async () => {
    const { api, owner } = await startTeam(reports({ text: "string" }, "auth.hasRole('owner')"));
    expect(await outcome(owner.get("/api/entities/Report"))).toBe("200");
    expect(api.app.info.warnings).toContainEqual(expect.stringMatching(/(?=.*Report)(?=.*owner)/s));
    expect(api.app.info.warnings.join()).not.toContain("Project");
  });
});
