import { apiKey } from "@better-auth/api-key";
import { APIError, createAuthMiddleware } from "better-auth/api";
import { admin, anonymous, customSession, organization } from "better-auth/plugins";
import { expect, test } from "vitest";
import { portalUsers } from "../../../sdk/better-auth.js";
import { createPortal } from "../../../sdk/portal.js";
import { ORIGIN, personFrom, startAuth } from "./support.js";

async function startPortal(options) {
  const app = await startAuth(options);
  const portal = createPortal(app.keys, { basePath: "/keys", ...portalUsers(app.auth) });
  async function ask(person, path = "/api/portal/session", body = undefined) {
    const headers = { ...Object.fromEntries(person?.headers ?? []), "content-type": "application/json" };
    const init = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
    const response = await portal.fetch(new Request(`${ORIGIN}/keys${path}`, init));
    return { status: response.status, ...(await response.json()) };
  }
  return { ...app, ask };
}

test("a session opens the portal in its active organization, or in none", async () => {
  const { ask, signUp, found, codeOf } = await startPortal();
  const ada = await signUp();
  expect(await ask()).toMatchObject({ status: 401 });
  expect(await ask(ada)).toMatchObject({ status: 200, userId: ada.id, org: null });

  const orgId = await found(ada, "Acme");
  expect(await ask(ada)).toMatchObject({ org: { id: orgId, name: "Acme" }, isManager: true });
  const issued = await ask(ada, "/api/keys", { name: "CI", scopes: ["orders:write"] });
  expect(issued).toMatchObject({ userId: ada.id, orgId });
  expect(await codeOf(issued, "orders:write")).toBe("valid");
});

test("it names the organization's members and nobody else, and a removed member is shut out", async () => {
  const { auth, ask, signUp, found, join, mint, post } = await startPortal();
  const [ada, bob, eve] = [await signUp("Ada"), await signUp("Bob"), await signUp("Eve")];
  const orgId = await found(ada);
  const { id: memberId } = await join(bob, orgId);
  await mint(bob, orgId);
  expect(await ask(ada, `/api/portal/names?userId=${bob.id}`)).toMatchObject({ [bob.id]: "Bob" });
  expect(await portalUsers(auth).displayNames([bob.id, eve.id], { orgId })).toEqual({ [bob.id]: "Bob" });

  await post(bob, "/organization/set-active", { organizationId: orgId });
  expect(await ask(bob)).toMatchObject({ status: 200, isManager: false });
  await post(ada, "/organization/remove-member", { memberIdOrEmail: memberId });
  expect(await ask(bob)).toMatchObject({ status: 403 });
});

test("a member whose active organization was deleted is left with their own keys", async () => {
  const { ask, signUp, found, join, post } = await startPortal();
  const [ada, bob] = [await signUp(), await signUp()];
  const organizationId = await found(ada);
  await join(bob, organizationId);
  await post(bob, "/organization/set-active", { organizationId });
  await post(ada, "/organization/delete", { organizationId });
  expect(await ask(bob)).toMatchObject({ status: 200, org: null });
});

test("the cookie cache is not believed", async () => {
  const { auth, ask, signUp, found, database } = await startPortal({ session: { cookieCache: { enabled: true } } });
  const ada = await signUp();
  const orgId = await found(ada);
  expect((await auth.api.getSession(ada)).session.activeOrganizationId).toBeFalsy();
  expect(await ask(ada)).toMatchObject({ org: { id: orgId } });

  await database.sql('DELETE FROM "session"');
  expect(await auth.api.getSession(ada)).not.toBeNull();
  expect(await ask(ada)).toMatchObject({ status: 401 });
});

test("a banned, an anonymous and an impersonated user get nothing, though each has a session", async () => {
  const { auth, ask, signUp, siteAdmin, database } = await startPortal({ plugins: [admin(), anonymous()] });
  const [banned, customer, { headers }] = [await signUp(), await signUp(), await siteAdmin()];
  await database.sql('UPDATE "user" SET banned = true WHERE id = ?', [banned.id]);
  const guest = personFrom(await auth.api.signInAnonymous({ returnHeaders: true }));
  const body = { userId: customer.id };
  const impersonator = personFrom(await auth.api.impersonateUser({ headers, body, returnHeaders: true }));
  for (const person of [banned, guest, impersonator]) {
    expect(await auth.api.getSession(person)).not.toBeNull();
    expect(await ask(person)).toMatchObject({ status: 401 });
  }
  expect(await ask(customer)).toMatchObject({ status: 200 });
});

test("a session that Better Auth's api-key plugin makes up from a key gets nothing", async () => {
  const plugins = [apiKey({ enableSessionForAPIKeys: true, apiKeyHeaders: "x-their-key" })];
  // SQLite takes their table's name for ours.
  const { auth, ask, signUp } = await startPortal({ plugins, keysOptions: () => ({ config: { entity: "PylonKey" } }) });
  const ada = await signUp();
  const { key } = await auth.api.createApiKey({ body: { userId: ada.id } });
  const holder = { headers: new Headers({ "x-their-key": key }) };
  expect((await auth.api.getSession(holder)).user.id).toBe(ada.id);
  expect(await ask(holder)).toMatchObject({ status: 401 });
});

test("a reshaped session still opens it, and one that the app's hook refuses does not", async () => {
  const before = createAuthMiddleware(async ({ headers }) => {
    if (headers?.has("x-blocked")) throw new APIError("FORBIDDEN");
  });
  const plugins = [organization(), customSession(async ({ user }) => ({ nickname: user.name }))];
  const { ask, signUp, found } = await startPortal({ plugins, hooks: { before } });
  const ada = await signUp();
  const orgId = await found(ada);
  expect(await ask(ada)).toMatchObject({ userId: ada.id, org: { id: orgId } });
  ada.headers.set("x-blocked", "yes");
  expect(await ask(ada)).toMatchObject({ status: 401 });
});
