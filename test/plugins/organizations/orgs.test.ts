import { expect, test } from "vitest";
import { ok, outcome, SECOND, startApp, startTeam } from "../../support/app.js";
import { manifest, orgAuth } from "../../support/manifest.js";

const ORGS = "/api/auth/orgs";
const configured = (org) => ({ manifest: manifest({ auth: orgAuth(org) }) });

test("the creator is the owner, and each user lists their own with their role", async () => {
  const api = await startApp();
  const [owner, other] = [await api.signUp(), await api.signUp()];
  const org = await ok(owner.post(ORGS, { name: "Acme" }));
  const created_at = api.clock.now() / SECOND;
  expect(org).toEqual({ id: expect.stringMatching(/^org_\w+$/), name: "Acme", role: "owner", created_at });
  expect(await ok(owner.get(ORGS))).toEqual([org]);
  expect(await ok(other.get(ORGS))).toEqual([]);
  await api.addMember(owner, org.id, other, "viewer");
  expect(await ok(other.get(ORGS))).toEqual([{ ...org, role: "viewer" }]);
  expect(await ok(other.get(`${ORGS}/${org.id}`))).toEqual({
    ...org,
    role: "viewer",
    roles: ["owner", "admin", "member", "editor", "viewer"],
  });
});

test("creating one needs a session and a name", async () => {
  const api = await startApp();
  const user = await api.signUp();
  expect(await outcome(api.post(ORGS, { name: "Acme" }))).toBe("401 UNAUTHENTICATED");
  for (const name of [undefined, "", "  ", 7]) {
    expect(await outcome(user.post(ORGS, { name })), String(name)).toBe("400 VALIDATION_FAILED");
  }
});

test("to a non-member, every route of an organization answers as if it did not exist", async () => {
  const { api, owner, orgId } = await startTeam();
  const stranger = await api.signUp();
  await api.createOrg(stranger);
  const bodies = { PUT: { role: "member" }, POST: { email: stranger.email, role: "member" } };
  const routes = api.app.routes.filter(({ path }) => path.startsWith(`${ORGS}/:`));
  expect(routes.length).toBeGreaterThanOrEqual(8);
  for (const { method, path } of routes) {
    for (const id of [orgId, "org_missing"]) {
      const answer = stranger.request(method, path.replace(/:\w+/, id).replace(/:\w+/, owner.id), bodies[method]);
      expect(await outcome(answer), `${method} ${path}`).toBe("404 ORG_NOT_FOUND");
    }
  }
});

test("only an owner deletes it, and its members, invites and keys go with it", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const admin = await join("admin");
  const key = await api.mintKey(admin);
  const otherOrg = await api.createOrg(owner, "Other");
  const otherKey = await api.mintKey(owner);
  await ok(owner.post(`${ORGS}/${orgId}/invites`, { email: "new@example.com", role: "member" }));
  expect(await outcome(admin.delete(`${ORGS}/${orgId}`))).toBe("403 FORBIDDEN");

  await ok(owner.delete(`${ORGS}/${orgId}`));
  expect(await outcome(owner.get(`${ORGS}/${orgId}`))).toBe("404 ORG_NOT_FOUND");
  expect(await api.database.sql('SELECT "orgId" FROM "OrgMember"')).toEqual([{ orgId: otherOrg }]);
  expect(await api.database.sql('SELECT "id" FROM "OrgInvite"')).toEqual([]);
  expect(await outcome(key.get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
  expect(await ok(admin.get("/api/keys"))).toEqual([]);
  expect(await outcome(otherKey.get("/api/auth/me"))).toBe("200");
});

test("allow_create: false leaves creating to the admin token", async () => {
  const api = await startApp(configured({ allow_create: false }));
  expect(await outcome((await api.signUp()).post(ORGS, { name: "Acme" }))).toBe("403 FORBIDDEN");
  await ok(api.admin.post(ORGS, { name: "By the operator" }));
  expect(await api.database.sql('SELECT "name" FROM "Org"')).toEqual([{ name: "By the operator" }]);
});

test("disabled makes every organization route 501, and keys still work", async () => {
  const api = await startApp(configured({ disabled: true }));
  const user = await api.signUp();
  const answers = [
    user.get(ORGS),
    user.post(ORGS, { name: "Acme" }),
    user.get(`${ORGS}/org_any/members`),
    user.post("/api/auth/invites/any/accept"),
  ];
  for (const answer of answers) expect(await outcome(answer)).toBe("501 ORG_NOT_CONFIGURED");
  expect(await outcome((await api.mintKey(user)).get("/api/entities/Notice"))).toBe("200");
});
