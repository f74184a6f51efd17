import { describe, expect, test } from "vitest";
import { DAY, ORIGIN, ok, outcome, PASSWORD, SECOND, startApp, startTeam } from "../../support/app.js";
import { mutation } from "../../support/functions.js";
import { ADA, login, meOf, startMailingApp } from "./support.js";

const ENDED = "401 INVALID_SESSION";
const DEV = { env: { PYLON_DEV_MODE: "true" } };

async function guestOf(api) {
  const { token, user_id } = await ok(api.post("/api/auth/guest"));
  return { ...api.as(token), id: user_id };
}

describe("a session", () => {
  test("is described with its user, and listed without its token", async () => {
    const { api, owner, orgId } = await startTeam();
    await api.signUp();
    const { body, text } = await owner.get("/api/auth/session");
    expect(body).toMatchObject({ session: { user_id: owner.id, tenant_id: orgId }, user: { email: owner.email } });
    expect(text).not.toContain("argon2");
    expect(await ok(api.get("/api/auth/session"))).toMatchObject({ session: { user_id: null }, user: null });

    api.clock.advance(29 * DAY);
    const credentials = { email: owner.email, password: PASSWORD };
    const phone = await ok(api.post("/api/auth/password/login", credentials, { headers: { "user-agent": "Phone" } }));
    const created_at = api.clock.now() / SECOND;
    expect(await ok(owner.get("/api/auth/sessions"))).toHaveLength(2);
    api.clock.advance(DAY);
    const { token, user_id, expires_at } = phone;
    expect(await ok(api.as(token).get("/api/auth/sessions"))).toEqual([
      { token_prefix: token.slice(0, 14), user_id, device: "Phone", created_at, expires_at },
    ]);
  });

  test("is refreshed once, to a full lifetime with the same tenant", async () => {
    const { api, owner, orgId } = await startTeam();
    api.clock.advance(20 * DAY);
    const answers = await Promise.all([owner.post("/api/auth/refresh"), owner.post("/api/auth/refresh")]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 401]);
    const { token, expires_at } = answers.find(({ status }) => status === 200).body;
    expect(expires_at).toBe((api.clock.now() + 30 * DAY) / SECOND);
    expect((await ok(meOf(api.as(token)))).tenantId).toBe(orgId);
    expect(await outcome(meOf(owner))).toBe(ENDED);
  });

  test("in a cookie is refreshed only from a trusted page", async () => {
    const api = await startApp();
    const cookie = `pylon_session=${(await api.signUp()).token}`;
    const refresh = (headers) => api.post("/api/auth/refresh", undefined, { headers: { cookie, ...headers } });
    for (const headers of [{}, { origin: "null" }, { origin: "https://other.example" }]) {
      expect(await outcome(refresh(headers))).toBe("403 UNTRUSTED_ORIGIN");
    }
    const { body, headers } = await refresh({ origin: ORIGIN });
    expect(headers.get("set-cookie")).toContain(`pylon_session=${body.token};`);
  });

  test("is never had with a key, even in dev mode", async () => {
    const api = await startApp(DEV);
    const key = await api.mintKey(await api.signUp());
    const writes = "refresh guest session upgrade magic/send magic/verify password/change email/verify".split(" ");
    const answers = [...writes.map((path) => key.post(`/api/auth/${path}`, {})), key.get("/api/auth/sessions")];
    for (const answer of answers) expect(await outcome(answer)).toBe("403 API_KEY_AUTH_FORBIDDEN");
  });
});

describe("a guest", () => {
  test("has no account, keys or organizations, and stays a guest when refreshed", async () => {
    const api = await startApp();
    const { status, body } = await api.post("/api/auth/guest");
    expect([status, body]).toMatchObject([201, { guest: true, user_id: expect.stringMatching(/^guest_/) }]);
    const guest = api.as((await ok(api.as(body.token).post("/api/auth/refresh"))).token);
    expect(await ok(meOf(guest))).toMatchObject({ userId: body.user_id, isGuest: true });
    for (const path of ["/api/keys", "/api/auth/orgs"])
      expect((await guest.post(path, { name: "x" })).status).toBe(401);
    expect(await api.database.sql('SELECT id FROM "User"')).toEqual([]);
  });

  test("is consumed by each real sign-in, and not by a failed one", async () => {
    const { api, signInByCode } = await startMailingApp();
    for (const signIn of [
      (guest) => ok(guest.post("/api/auth/password/register", { email: ADA, password: PASSWORD })),
      (guest) => ok(login(guest, ADA, PASSWORD)),
      (guest) => signInByCode(ADA, guest),
    ]) {
      const guest = await guestOf(api);
      expect(await outcome(login(guest, ADA, "wrong"))).toBe("401 INVALID_CREDENTIALS");
      await signIn(guest);
      expect(await outcome(meOf(guest))).toBe(ENDED);
    }
  });

  test("has scheduled calls run as a guest, while the session lasts", async () => {
    const functions = {
      later: { ...mutation((ctx) => ctx.scheduler.runAfter(SECOND, "note", {})), auth: "guest" },
      note: mutation((ctx) => ctx.db.insert("Notice", { text: `${ctx.auth.userId} ${ctx.auth.isGuest}` })),
    };
    const api = await startApp({ functions });
    const [stays, leaves] = [await guestOf(api), await guestOf(api)];
    for (const guest of [stays, leaves]) await ok(guest.post("/api/fn/later", {}));
    await ok(leaves.delete("/api/auth/session"));
    api.clock.advance(SECOND);
    await api.app.runJobs();
    expect(await api.database.sql('SELECT text FROM "Notice"')).toEqual([{ text: `${stays.id} true` }]);
  });
});

describe.each(["/api/auth/session", "/api/auth/upgrade"])("POST %s", (path) => {
  test("needs the admin token, and makes a user for a new id", async () => {
    const api = await startApp();
    for (const caller of [api, await api.signUp(), await guestOf(api)]) {
      expect(await outcome(caller.post(path, { user_id: "alice" }))).toBe("403 FORBIDDEN");
    }
    for (const user_id of ["alice", "alice", "bob"]) {
      const user = api.as((await ok(api.admin.post(path, { user_id }))).token);
      expect(await ok(user.get("/api/auth/session"))).toMatchObject({
        session: { is_admin: false },
        user: { id: user_id, email: null },
      });
    }
  });

  test("refuses the ids of guests, services and disabled users", async () => {
    const api = await startApp(DEV);
    for (const user_id of ["guest_1", "svc_1", ""]) {
      expect(await outcome(api.post(path, { user_id }))).toBe("400 VALIDATION_FAILED");
    }
    const user_id = await api.seed("User", { disabledAt: api.clock.iso() });
    expect(await outcome(api.post(path, { user_id }))).toBe("403 FORBIDDEN");
  });
});

test("in dev mode, a guest who upgrades keeps their token", async () => {
  const guest = await guestOf(await startApp(DEV));
  expect((await ok(guest.post("/api/auth/upgrade", { user_id: "alice" }))).token).toBe(guest.token);
  expect(await ok(meOf(guest))).toMatchObject({ userId: "alice", isGuest: false });
});
