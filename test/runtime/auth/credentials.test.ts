import { describe, expect, test } from "vitest";
import { ADMIN_TOKEN, ORIGIN, ok, outcome, START, startApp, startTeam } from "../../support/app.js";

const ME = "/api/auth/me";
const cookieOf = (token) => `theme=dark; pylon_session=${token}; lang=en`;

describe("/me describes", () => {
  const nobody = { userId: null, isAdmin: false, isGuest: false, roles: [], orgRole: null, tenantId: null };

  test("an anonymous caller", async () => {
    const api = await startApp();
    expect(await ok(api.get(ME))).toEqual({ ...nobody, apiKey: null, user_id: null, tenant_id: null, is_admin: false });
  });

  test("a session", async () => {
    const { owner, orgId } = await startTeam();
    expect(await ok(owner.get(ME))).toEqual({
      ...nobody,
      userId: owner.id,
      roles: ["owner"],
      orgRole: "owner",
      tenantId: orgId,
      apiKey: null,
      user_id: owner.id,
      tenant_id: orgId,
      is_admin: false,
    });
  });

  test("a key, even one with no scopes, without its secret", async () => {
    const { api, owner, orgId } = await startTeam();
    const key = await api.mintKey(owner, []);
    const { body, text } = await key.get(ME);
    expect(body).toMatchObject({ userId: owner.id, tenantId: orgId, apiKey: { id: key.id, scopes: [] } });
    expect(text).not.toContain(key.key);
    expect(text).not.toMatch(/hash|argon2|seal|lookup/i);
  });

  test("the admin token", async () => {
    const api = await startApp();
    expect(await ok(api.admin.get(ME))).toMatchObject({ isAdmin: true, is_admin: true, apiKey: null, tenantId: null });
  });
});

describe("a credential is read", () => {
  test("from Bearer in any letter case, and from X-API-Key", async () => {
    const api = await startApp();
    const { id, key } = await api.mintKey(await api.signUp());
    const spellings = ["Bearer", "bearer", "BEARER"].map((scheme) => ({ authorization: `${scheme} ${key}` }));
    for (const headers of [...spellings, { "X-API-Key": key }]) {
      expect((await ok(api.get(ME, { headers }))).apiKey.id).toBe(id);
    }
  });

  test("from the cookie, unless a header is there too", async () => {
    const api = await startApp();
    const [inCookie, inHeader] = [await api.signUp(), await api.signUp()];
    const { key } = await api.mintKey(inHeader);
    const cookie = cookieOf(inCookie.token);
    expect((await ok(api.get(ME, { headers: { cookie } }))).userId).toBe(inCookie.id);
    expect((await ok(inHeader.get(ME, { headers: { cookie } }))).userId).toBe(inHeader.id);
    expect((await ok(api.get(ME, { headers: { cookie, "x-api-key": key } }))).userId).toBe(inHeader.id);
    expect((await api.as("wrong").get(ME, { headers: { cookie } })).status).toBe(401);
  });

  test("never from the URL, and a cookie holds only a session", async () => {
    const api = await startApp();
    const { key } = await api.mintKey(await api.signUp());
    const answers = [
      await api.get(`${ME}?key=${key}&api_key=${key}&apiKey=${key}&token=${key}&access_token=${key}`),
      await api.get(ME, { headers: { cookie: cookieOf(key) } }),
      await api.get(ME, { headers: { cookie: cookieOf(ADMIN_TOKEN) } }),
    ];
    for (const { body } of answers) expect(body).toMatchObject({ userId: null, isAdmin: false, apiKey: null });
  });
});

describe("a header that does not resolve is 401, not anonymous", () => {
  test.each([
    ["authorization", "Bearer nonsense"],
    ["authorization", `Bearer pylon_${"a".repeat(64)}`],
    ["authorization", `Bearer ${ADMIN_TOKEN.slice(0, -1)}`],
    ["authorization", "Bearer"],
    ["authorization", "nonsense"],
    ["authorization", "Token nonsense"],
    ["x-api-key", "nonsense"],
  ])("%s: %s", async (name, value) => {
    const api = await startApp();
    expect((await api.get("/api/entities/Notice", { headers: { [name]: value } })).status).toBe(401);
  });

  test.each([undefined, ""])("and nothing is the admin token when that is %j", async (PYLON_ADMIN_TOKEN) => {
    const api = await startApp({ env: { PYLON_ADMIN_TOKEN } });
    for (const token of ["", "undefined", "null", ADMIN_TOKEN]) expect((await api.as(token).get(ME)).status).toBe(401);
  });
});

describe("a write that relies on the cookie", () => {
  async function start() {
    const api = await startApp({ env: { PYLON_TRUSTED_ORIGINS: "https://app.example" } });
    const user = await api.signUp();
    const from = (origin) => ({ headers: { cookie: cookieOf(user.token), ...(origin && { origin }) } });
    return { api, user, from };
  }

  test.each([ORIGIN, "https://app.example"])("is accepted from %s", async (origin) => {
    const { api, from } = await start();
    expect(await outcome(api.post("/api/keys", { name: "a" }, from(origin)))).toBe("201");
  });

  test.each(["https://other.example", "https://app.example.other.example", "http://127.0.0.1:9999", "null", undefined])(
    "is refused from %s",
    async (origin) => {
      const { api, user, from } = await start();
      expect(await outcome(api.post("/api/keys", { name: "a" }, from(origin)))).toBe("403 UNTRUSTED_ORIGIN");
      expect(await outcome(api.delete("/api/auth/session", from(origin)))).toBe("403 UNTRUSTED_ORIGIN");
      expect(await ok(user.get("/api/keys"))).toEqual([]);
    },
  );
});

test.each([
  ["disabled", `UPDATE "User" SET "disabledAt" = '${START}' WHERE "id" = ?`],
  ["deleted", 'DELETE FROM "User" WHERE "id" = ?'],
])("a %s user's sessions and keys are 401 at once, and nobody else's", async (_, statement) => {
  const api = await startApp();
  const [user, other] = [await api.signUp(), await api.signUp()];
  const key = await api.mintKey(user);
  await ok(key.get(ME));
  await api.database.sql(statement, [user.id]);
  expect((await user.get(ME)).status).toBe(401);
  expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
  expect(await outcome(other.get(ME))).toBe("200");
});
