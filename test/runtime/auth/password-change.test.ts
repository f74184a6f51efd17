import { expect, test } from "vitest";
import { ok, outcome, PASSWORD, startApp } from "../../support/app.js";
import { ADA, login, MINUTE, meOf, startMailingApp } from "./support.js";

const NEW = "a brand new password";
const REFUSED = "401 INVALID_CREDENTIALS";
const change = (user, currentPassword = undefined, newPassword = NEW) =>
  user.post("/api/auth/password/change", { currentPassword, newPassword });

test("a change needs the current password, and ends the other sessions", async () => {
  const api = await startApp();
  const ada = await api.signUp("ada");
  const other = await api.signIn(ada);
  for (const wrong of [undefined, null, "", "not the password"])
    expect(await outcome(change(ada, wrong))).toBe(REFUSED);
  expect(await outcome(change(ada, PASSWORD, "short"))).toBe("400 WEAK_PASSWORD");
  expect(await ok(change(ada, PASSWORD))).toEqual({ changed: true, revoked_count: 1 });
  expect([await outcome(meOf(ada)), await outcome(meOf(other))]).toEqual(["200", "401 INVALID_SESSION"]);
  expect([await outcome(login(api, ADA, PASSWORD)), await outcome(login(api, ADA, NEW))]).toEqual([REFUSED, "200"]);
});

test("wrong current passwords are throttled, which does not stop a reset", async () => {
  const { api, signInByCode } = await startMailingApp();
  const ada = await api.signUp("ada");
  for (let tries = 0; tries < 10; tries++) expect(await outcome(change(ada, "wrong"))).toBe(REFUSED);
  expect(await outcome(change(ada, PASSWORD))).toBe("429 RATE_LIMITED");
  expect(await outcome(change(await signInByCode(ADA, ada)))).toBe("200");
});

test("a reset works once after signing in with a code, and the user is told", async () => {
  const { api, mailbox, signInByCode } = await startMailingApp();
  const ada = await signInByCode(ADA);
  const outcomes = await Promise.all([outcome(change(ada)), outcome(change(ada))]);
  expect(outcomes.sort()).toEqual(["200", REFUSED]);
  expect(await outcome(login(api, ADA, NEW))).toBe("200");
  await api.app.runJobs();
  expect(mailbox.to(ADA).map(({ subject }) => subject)).toEqual(["Your sign-in code", "Your password was changed"]);
});

test("a reset is refused after 10 minutes, and refreshing does not reopen it", async () => {
  const { api, signInByCode } = await startMailingApp();
  const ada = await signInByCode(ADA);
  api.clock.advance(10 * MINUTE);
  expect(await outcome(change(ada))).toBe(REFUSED);
  expect(await outcome(change(api.as((await ok(ada.post("/api/auth/refresh"))).token)))).toBe(REFUSED);
});

test("registering is throttled by IP address", async () => {
  const api = await startApp();
  for (let count = 0; count < 100; count++) await api.signUp();
  const register = (ip) => api.post("/api/auth/password/register", { email: ADA, password: PASSWORD }, { ip });
  expect(await outcome(register("127.0.0.1"))).toBe("429 RATE_LIMITED");
  expect(await outcome(register("192.0.2.9"))).toBe("201");
});
