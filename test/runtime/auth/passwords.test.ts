import argon2 from "argon2";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Argon2Hasher } from "../../../runtime/auth/hashing.js";
import { DAY, ok, outcome, PASSWORD, SECOND, START, startApp } from "../../support/app.js";
import { createGate } from "../../support/functions.js";

const register = (api, fields) =>
  api.post("/api/auth/password/register", { email: "ada@example.com", password: PASSWORD, ...fields });
const login = (api, email, password, options) => api.post("/api/auth/password/login", { email, password }, options);

afterEach(() => vi.restoreAllMocks());

describe("registering", () => {
  test("signs the new user in for 30 days", async () => {
    const api = await startApp();
    const { status, body, headers } = await register(api, { displayName: "Ada" });
    expect(status).toBe(201);
    expect(body).toEqual({
      token: expect.stringMatching(/^pylon_[0-9a-f]{64}$/),
      user_id: expect.stringMatching(/^usr_\w+$/),
      expires_at: (api.clock.now() + 30 * DAY) / SECOND,
    });
    expect(headers.get("cache-control")).toContain("no-store");
    expect((await ok(api.as(body.token).get("/api/auth/me"))).userId).toBe(body.user_id);
    expect(await api.database.sql('SELECT "displayName", "createdAt" FROM "User"')).toEqual([
      { displayName: "Ada", createdAt: START },
    ]);
  });

  test("trims and lowercases the email, which is the default display name", async () => {
    const api = await startApp();
    await ok(register(api, { email: "  Ada@Example.COM " }));
    expect(await api.database.sql('SELECT "email", "displayName" FROM "User"')).toEqual([
      { email: "ada@example.com", displayName: "ada@example.com" },
    ]);
    expect(await outcome(register(api, { email: "ADA@example.com" }))).toBe("409 EMAIL_TAKEN");
    expect(await outcome(login(api, " ADA@example.com", PASSWORD))).toBe("200");
  });

  test("stores Argon2id at 19 MiB, two passes and one lane", async () => {
    const api = await startApp();
    await api.signUp();
    const [{ passwordHash }] = await api.database.sql('SELECT "passwordHash" FROM "User"');
    const [, kind, , cost] = passwordHash.split("$");
    expect([kind, cost.split(",").sort()]).toEqual(["argon2id", ["m=19456", "p=1", "t=2"]]);
    expect(await argon2.verify(passwordHash, PASSWORD)).toBe(true);
  });

  test.each(["ada", "ada@", "@example.com", "a da@example.com", "ada@example.com\nbcc: b@example.com", "a\u0001@b.co"])(
    "refuses the email %j",
    async (email) => {
      const api = await startApp();
      expect(await outcome(register(api, { email }))).toBe("400 INVALID_EMAIL");
    },
  );

  test("refuses an email with a NUL, as it does any such text", async () => {
    const api = await startApp();
    expect(await outcome(register(api, { email: "a\0@b.co" }))).toBe("400 VALIDATION_FAILED");
  });

  test("needs eight characters of password", async () => {
    const api = await startApp();
    expect(await outcome(register(api, { password: "1234567" }))).toBe("400 WEAK_PASSWORD");
    expect(await outcome(register(api, { password: "12345678" }))).toBe("201");
  });

  test.each([{ roles: '["admin"]' }, { id: "usr_chosen" }, { emailVerified: START }, { password: 12345678 }])(
    "refuses %j",
    async (fields) => {
      const api = await startApp();
      expect(await outcome(register(api, fields))).toBe("400 VALIDATION_FAILED");
      expect(await api.database.sql('SELECT "id" FROM "User"')).toEqual([]);
    },
  );

  test("one address several times at once makes one user", async () => {
    const api = await startApp();
    const outcomes = await Promise.all([1, 2, 3].map(() => outcome(register(api))));
    expect(outcomes.sort()).toEqual(["201", "409 EMAIL_TAKEN", "409 EMAIL_TAKEN"]);
  });
});

describe("signing in", () => {
  test("gives a new session and leaves the old one alive", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const session = await ok(login(api, user.email, PASSWORD));
    expect(session).toEqual({ token: expect.any(String), user_id: user.id, expires_at: expect.any(Number) });
    expect(session.token).not.toBe(user.token);
    expect(await outcome(user.get("/api/auth/me"))).toBe("200");
  });

  test("answers a wrong password, an unknown email and a user with no password alike, for the same work", async () => {
    const api = await startApp();
    const user = await api.signUp();
    await api.seed("User", { email: "imported@example.com" });
    await login(api, "warm-up@example.com", "not the password");
    const spies = [vi.spyOn(argon2, "hash"), vi.spyOn(argon2, "verify")];
    const texts = new Set();
    for (const email of [user.email, "nobody@example.com", "imported@example.com"]) {
      for (const spy of spies) spy.mockClear();
      const answer = await login(api, email, "not the password");
      expect(await outcome(answer)).toBe("401 INVALID_CREDENTIALS");
      expect(answer.headers.get("set-cookie")).toBeNull();
      expect(spies.flatMap((spy) => spy.mock.calls).length, email).toBe(1);
      texts.add(answer.text);
    }
    expect(texts.size).toBe(1);
  });

  test("is refused to a disabled user", async () => {
    const api = await startApp();
    const user = await api.signUp();
    await ok(api.admin.patch(`/api/entities/User/${user.id}`, { disabledAt: START }));
    expect(await outcome(login(api, user.email, PASSWORD))).toBe("401 INVALID_CREDENTIALS");
  });

  test("is throttled after repeated failures, until Retry-After has passed", async () => {
    const api = await startApp();
    const [user, other] = [await api.signUp(), await api.signUp()];
    for (let tries = 0; tries < 30; tries++) await login(api, user.email, "not the password");
    const throttled = await login(api, user.email.toUpperCase(), PASSWORD);
    expect(await outcome(throttled)).toBe("429 RATE_LIMITED");
    expect(await outcome(login(api, other.email, PASSWORD, { ip: "192.0.2.9" }))).toBe("200");
    api.clock.advance(Number(throttled.headers.get("retry-after")) * SECOND);
    expect(await outcome(login(api, user.email, PASSWORD))).toBe("200");
  });

  test("is not blocked by one stranger, nor by many where the password has been given before", async () => {
    const api = await startApp();
    const user = await api.signUp();
    vi.spyOn(argon2, "verify").mockImplementation(async (_hash, password) => password.startsWith(PASSWORD));
    const from = (ip, password = PASSWORD) => outcome(login(api, user.email, password, { ip }));
    async function guessesFrom(ip) {
      let guesses = 0;
      while ((await from(ip, "not the password")) === "401 INVALID_CREDENTIALS") guesses++;
      return guesses;
    }

    expect(await guessesFrom("192.0.2.1")).toBe(10);
    api.clock.advance(15 * 60 * SECOND);
    expect(await guessesFrom("192.0.2.1")).toBe(5);
    expect(await from("198.51.100.1")).toBe("200");
    for (const [host, guesses] of [10, 10, 5, 0].entries())
      expect(await guessesFrom(`203.0.113.${host}`)).toBe(guesses);
    expect(await from("198.51.100.2")).toBe("429 RATE_LIMITED");
    for (const known of ["127.0.0.1", "198.51.100.1"]) expect(await from(known)).toBe("200");

    const newPassword = `${PASSWORD} staple`;
    await ok(user.post("/api/auth/password/change", { currentPassword: PASSWORD, newPassword }));
    expect(await from("198.51.100.1", newPassword)).toBe("429 RATE_LIMITED");
    expect(await from("127.0.0.1", newPassword)).toBe("200");
    expect(await guessesFrom("127.0.0.1")).toBe(10);
  });

  test("takes its turn at Argon2id ahead of another network's flood", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const checked = [];
    const gate = createGate();
    vi.spyOn(argon2, "verify").mockImplementation(async (_hash, password) => {
      checked.push(password);
      await gate.wait();
      return password === PASSWORD;
    });
    const lined = vi.spyOn(Argon2Hasher.prototype, "verify");
    const flood = Array.from({ length: 12 }, (_, n) => login(api, `u${n}@example.org`, "wrong", { ip: "192.0.2.1" }));
    await vi.waitUntil(() => lined.mock.calls.length === 12, 20_000);
    const honest = login(api, user.email, PASSWORD);
    await vi.waitUntil(() => lined.mock.calls.length === 13, 20_000);
    gate.open();
    await Promise.all([...flood, ok(honest)]);
    expect(checked.indexOf(PASSWORD)).toBeLessThan(4);
  });

  test("counts failures that arrive together", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const answers = await Promise.all(Array.from({ length: 40 }, () => login(api, user.email, "not the password")));
    expect(answers.filter((answer) => answer.status === 401).length).toBeLessThanOrEqual(30);
    expect(answers.map((answer) => answer.status)).toContain(429);
  });
});
