import { describe, expect, test } from "vitest";
import { DAY, ok, outcome, PASSWORD, SECOND, startApp, startTeam } from "../../support/app.js";
import { manifest } from "../../support/manifest.js";

const ME = "/api/auth/me";
const SELECT = "/api/auth/select-org";

describe("the cookie", () => {
  async function cookieWith(env) {
    const api = await startApp({ env });
    const answer = await api.post("/api/auth/password/register", { email: "ada@example.com", password: PASSWORD });
    const [pair, ...attributes] = answer.headers.get("set-cookie").split("; ");
    expect(pair).toBe(`pylon_session=${answer.body.token}`);
    return attributes.map((attribute) => attribute.toLowerCase());
  }

  test("is HttpOnly, SameSite lax, Secure and for this host alone", async () => {
    const attributes = await cookieWith({});
    expect(attributes).toEqual(expect.arrayContaining(["httponly", "samesite=lax", "secure", "path=/"]));
    expect(attributes.join()).not.toContain("domain");
  });

  test.each([{ PYLON_DEV_MODE: "true" }, { PYLON_COOKIE_SECURE: "false" }])("is not Secure with %j", async (env) => {
    expect(await cookieWith(env)).not.toContain("secure");
  });

  test("follows the domain and SameSite settings", async () => {
    const attributes = await cookieWith({ PYLON_COOKIE_DOMAIN: "app.example", PYLON_COOKIE_SAMESITE: "strict" });
    expect(attributes).toEqual(expect.arrayContaining(["domain=app.example", "samesite=strict"]));
  });

  test("does not stand in the way of signing in once it is stale", async () => {
    const api = await startApp();
    const { email, token } = await api.signUp();
    api.clock.advance(31 * DAY);
    const options = { headers: { cookie: `pylon_session=${token}` } };
    expect((await ok(api.get(ME, options))).userId).toBeNull();
    expect(await outcome(api.post("/api/auth/password/login", { email, password: PASSWORD }, options))).toBe("200");
  });
});

test.each([
  ["30 days", {}, 30 * DAY],
  ["auth.session.expires_in", { session: { expires_in: 600 } }, 600 * SECOND],
])("a session lasts for %s", async (_, auth, lifetimeMs) => {
  const api = await startApp({ manifest: manifest({ auth }) });
  const user = await api.signUp();
  api.clock.advance(lifetimeMs - SECOND);
  expect(await outcome(user.get(ME))).toBe("200");
  api.clock.advance(2 * SECOND);
  expect(await outcome(user.get(ME))).toBe("401 INVALID_SESSION");
});

describe("select-org", () => {
  test("sets and clears the tenant of this session alone", async () => {
    const { api, owner, orgId } = await startTeam();
    const second = await api.signIn(owner);
    expect(await ok(second.post(SELECT, { orgId }))).toEqual({ tenantId: orgId });
    expect(await ok(owner.post(SELECT, { orgId: null }))).toEqual({ tenantId: null });
    expect(await ok(owner.get(ME))).toMatchObject({ tenantId: null, orgRole: null, roles: [] });
    expect(await ok(second.get(ME))).toMatchObject({ tenantId: orgId, orgRole: "owner" });
  });

  test("refuses another's organization and a missing one alike, and keeps the tenant", async () => {
    const { api, owner, orgId } = await startTeam();
    for (const other of [await api.createOrg(await api.signUp()), "org_missing"]) {
      expect(await outcome(owner.post(SELECT, { orgId: other }))).toBe("403 NOT_A_MEMBER");
    }
    expect((await ok(owner.get(ME))).tenantId).toBe(orgId);
    expect(await outcome(api.post(SELECT, { orgId }))).toBe("401 UNAUTHENTICATED");
  });

  test("leaves a removed member signed in, with no tenant", async () => {
    const { owner, orgId, join } = await startTeam();
    const editor = await join("editor");
    await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${editor.id}`));
    expect(await ok(editor.get(ME))).toMatchObject({ userId: editor.id, tenantId: null, orgRole: null, roles: [] });
  });
});

describe("signing out", () => {
  test("ends this session and clears the cookie", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const second = await api.signIn(user);
    const { body, headers } = await user.delete("/api/auth/session");
    expect(body).toEqual({ revoked: true });
    expect(headers.get("set-cookie")).toMatch(/^pylon_session=;.*Max-Age=0/i);
    expect(await outcome(user.get(ME))).toBe("401 INVALID_SESSION");
    expect(await outcome(second.get(ME))).toBe("200");
  });

  test("everywhere ends the user's sessions, but not their keys or another's session", async () => {
    const api = await startApp();
    const [user, other] = [await api.signUp(), await api.signUp()];
    const second = await api.signIn(user);
    const key = await api.mintKey(user);
    expect(await ok(user.delete("/api/auth/sessions"))).toEqual({ revoked_count: 2 });
    const statuses = await Promise.all([user, second, key, other].map(async (caller) => (await caller.get(ME)).status));
    expect(statuses).toEqual([401, 401, 200, 200]);
  });

  test("can end one session of the user's own, by its prefix", async () => {
    const api = await startApp();
    const [user, other] = [await api.signUp(), await api.signUp()];
    const [second, key] = [await api.signIn(user), await api.mintKey(user, ["*"])];
    const end = async (caller, holder) =>
      caller.delete(`/api/auth/sessions/${(await ok(holder.get("/api/auth/session"))).session.token_prefix}`);
    expect(await outcome(end(other, second))).toBe("404 NOT_FOUND");
    expect(await outcome(end(key, second))).toBe("403 API_KEY_AUTH_FORBIDDEN");
    expect(await outcome(second.get(ME))).toBe("200");

    const ended = await end(user, second);
    expect([ended.body, ended.headers.get("set-cookie")]).toEqual([{ revoked: true }, null]);
    expect([await outcome(second.get(ME)), await outcome(user.get(ME))]).toEqual(["401 INVALID_SESSION", "200"]);
    expect((await end(user, user)).headers.get("set-cookie")).toMatch(/^pylon_session=;/);
  });

  test("needs a session", async () => {
    const api = await startApp();
    expect(await outcome(api.delete("/api/auth/sessions"))).toBe("401 UNAUTHENTICATED");
  });
});
