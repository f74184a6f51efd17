import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ok, outcome, PASSWORD, SECRET, startApp } from "../../support/app.js";
import { ADA, login, MINUTE, meOf, otherThan, startMailingApp } from "./support.js";

const SEND = "/api/auth/magic/send";
const WRONG = "401 INVALID_CODE";
const THROTTLED = "429 RATE_LIMITED";

describe("a sign-in code", () => {
  test("makes a verified user, once, even when it is sent twice together", async () => {
    const { api, lastCode, verify } = await startMailingApp();
    expect(await ok(api.post(SEND, { email: " Ada@Example.com" }))).toEqual({ sent: true, email: ADA });
    expect(await api.database.sql('SELECT id FROM "User"')).toEqual([]);
    const answers = await Promise.all([verify(ADA, lastCode(ADA)), verify(ADA, lastCode(ADA))]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 401]);
    const { token } = answers.find(({ status }) => status === 200).body;
    const { user } = await ok(api.as(token).get("/api/auth/session"));
    expect(user).toMatchObject({ email: ADA, emailVerified: api.clock.iso() });
  });

  test("is stored under the app's secret, and never logged", async () => {
    const { api, mailbox, sendCode, verify } = await startMailingApp();
    const code = await sendCode(ADA);
    const stored = JSON.stringify(await api.database.sql("SELECT * FROM pylon_email_codes"));
    for (const trace of [`"${code}"`, ADA, createHash("sha256").update(code).digest("hex")]) {
      expect(stored).not.toContain(trace);
    }
    expect(api.logs.join()).not.toMatch(new RegExp(`\\b${code}\\b`));
    await api.restart({ env: { ...mailbox.env, PYLON_SECRET: `other-${SECRET}` } });
    expect(await outcome(verify(ADA, code))).toBe(WRONG);
  });

  test("lasts 10 minutes, for its own address", async () => {
    const { api, sendCode, verify } = await startMailingApp();
    const [code, later] = [await sendCode(ADA), await sendCode("bob@example.com")];
    expect(await outcome(verify("eve@example.com", code))).toBe(WRONG);
    api.clock.advance(10 * MINUTE - 1);
    expect(await outcome(verify(ADA, code))).toBe("200");
    api.clock.advance(1);
    expect(await outcome(verify("bob@example.com", later))).toBe(WRONG);
  });

  test("is burnt by 5 wrong tries, counted when they arrive together", async () => {
    const { api, sendCode, verify } = await startMailingApp();
    const code = await sendCode(ADA);
    await Promise.all(Array.from({ length: 12 }, () => verify(ADA, otherThan(code))));
    expect(Number((await api.database.sql("SELECT tries FROM pylon_email_codes"))[0].tries)).toBe(5);
    expect(await outcome(verify(ADA, code))).toBe(WRONG);
  });

  test("gives no more tries by being sent again: 5 in 10 minutes, and 20 in a day", async () => {
    const { api, sendCode, verify } = await startMailingApp();
    for (let round = 0; round < 4; round++) {
      const code = await sendCode(ADA);
      for (let tries = 0; tries < 5; tries++) expect(await outcome(verify(ADA, otherThan(code)))).toBe(WRONG);
      api.clock.advance(MINUTE);
      expect(await outcome(verify(ADA, await sendCode(ADA), api, { ip: "192.0.2.9" }))).toBe(THROTTLED);
      api.clock.advance(9 * MINUTE);
    }
    expect(await outcome(verify(ADA, await sendCode(ADA)))).toBe(THROTTLED);
    api.clock.advance(24 * 60 * MINUTE);
    expect(await outcome(verify(ADA, await sendCode(ADA)))).toBe("200");
  });

  test("has a long form, which works once whatever strangers have guessed or asked for", async () => {
    const { api, mailbox, lastCode, sendCode, verify } = await startMailingApp();
    const longCode = () =>
      mailbox
        .to(ADA)
        .at(-1)
        .body.match(/\d{4}(-\d{4}){5}/)[0];
    await sendCode(ADA);
    const replaced = longCode();
    for (let sent = 1; sent < 10; sent++) {
      api.clock.advance(MINUTE);
      await sendCode(ADA);
    }
    api.clock.advance(MINUTE);
    expect(await outcome(api.post(SEND, { email: ADA }))).toBe(THROTTLED);
    api.clock.advance(8.5 * MINUTE);
    expect(await outcome(api.post(SEND, { email: ADA }))).toBe(THROTTLED);
    api.clock.advance(0.5 * MINUTE);
    expect(await outcome(verify(ADA, longCode()))).toBe(WRONG);

    const code = await sendCode(ADA);
    for (let tries = 0; tries < 5; tries++) await verify(ADA, otherThan(code));
    for (const wrong of [lastCode(ADA), replaced, "0".repeat(24)])
      expect(await outcome(verify(ADA, wrong))).toBe(WRONG);
    await sendCode("bob@example.com");
    expect(await outcome(verify("bob@example.com", longCode()))).toBe(WRONG);
    expect((await api.database.dump()) + api.logs.join()).not.toContain(longCode().replaceAll("-", ""));
    expect(await outcome(verify(ADA, longCode()))).toBe("200");
    expect(await outcome(verify(ADA, longCode()))).toBe(WRONG);
  });

  test("keeps 5 tries for networks that have given a code before, and none for one that only registered", async () => {
    const { api, sendCode, verify } = await startMailingApp();
    const [home, stranger] = [{ ip: "198.51.100.1" }, { ip: "192.0.2.1" }];
    await ok(api.post("/api/auth/password/register", { email: ADA, password: PASSWORD }, stranger));
    await ok(verify(ADA, await sendCode(ADA), api, home));
    async function afterWrongTries(guesser) {
      api.clock.advance(MINUTE);
      const code = await sendCode(ADA);
      for (let tries = 0; tries < 5; tries++) await verify(ADA, otherThan(code), api, guesser);
      expect(await outcome(verify(ADA, code, api, guesser))).toBe(WRONG);
      return outcome(verify(ADA, code, api, home));
    }
    expect(await afterWrongTries(stranger)).toBe("200");
    expect(await afterWrongTries(home)).toBe(WRONG);
    api.clock.advance(MINUTE);
    expect(await outcome(verify(ADA, await sendCode(ADA), api, home))).toBe(THROTTLED);
  });

  test("is sent once a minute to an email, and 60 times an hour for an IP address", async () => {
    const { api, mailbox, sendCode } = await startMailingApp();
    await sendCode(ADA);
    expect(await outcome(api.post(SEND, { email: ADA }, { ip: "192.0.2.9" }))).toBe(THROTTLED);
    for (let count = 1; count < 60; count++) await sendCode(`user${count}@example.com`);
    expect(await outcome(api.post(SEND, { email: "last@example.com" }))).toBe(THROTTLED);
    expect(mailbox.messages).toHaveLength(60);
  });

  test("can be asked for again at once if the mail failed", async () => {
    const { api, mailbox, signInByCode } = await startMailingApp();
    mailbox.status = 500;
    expect(await outcome(api.post(SEND, { email: ADA }))).toBe("502 EMAIL_SEND_FAILED");
    expect(await api.database.sql("SELECT id FROM pylon_email_codes")).toEqual([]);
    mailbox.status = 200;
    await signInByCode(ADA);
  });

  test("needs mail, and is shown in dev mode", async () => {
    const api = await startApp();
    expect(await ok(api.get("/api/auth/methods"))).toEqual({ password: true, magic: false, signup: true });
    expect(await outcome(api.post(SEND, { email: ADA }))).toBe("503 EMAIL_NOT_CONFIGURED");
    const dev = await startMailingApp({ env: { PYLON_DEV_MODE: "true" } });
    expect(await ok(dev.api.get("/api/auth/methods"))).toEqual({ password: true, magic: true, signup: true });
    expect((await ok(dev.api.post(SEND, { email: ADA }))).dev_code).toBe(dev.lastCode(ADA));
  });

  test("does not let a disabled user in", async () => {
    const { api, sendCode, verify } = await startMailingApp();
    await api.seed("User", { email: ADA, disabledAt: api.clock.iso() });
    expect(await outcome(verify(ADA, await sendCode(ADA)))).toBe("401 INVALID_CREDENTIALS");
  });
});

describe("the first proof of an address", () => {
  test("ends the password and sessions, pauses keys, withdraws invites, and tells the owner", async () => {
    const { api, mailbox, signInByCode } = await startMailingApp();
    const [earlier, friend] = [await api.signUp("ada"), await api.signUp("friend")];
    const orgId = await api.createOrg(earlier);
    const keys = [await api.mintKey(earlier), await api.mintKey(earlier, ["*"], { service: { role: "member" } })];
    const unrelated = await api.mintKey(friend);
    const invite = await ok(earlier.post(`/api/auth/orgs/${orgId}/invites`, { email: friend.email }));

    const owner = await signInByCode(ADA);
    expect(owner.id).toBe(earlier.id);
    expect(await outcome(meOf(earlier))).toBe("401 INVALID_SESSION");
    expect(await outcome(login(api, ADA, PASSWORD))).toBe("401 INVALID_CREDENTIALS");
    expect(await outcome(friend.post(`/api/auth/invites/${invite.token}/accept`))).toBe("400 INVITE_NOT_FOUND");
    expect(await outcome(meOf(unrelated))).toBe("200");
    await api.app.runJobs();
    const notice = mailbox.to(ADA).find(({ subject }) => subject === "Your account was secured");
    expect(notice.body).toMatch(/password was removed.*2 API keys were paused/s);
    for (const key of keys) {
      expect(await outcome(meOf(key))).toBe("401 API_KEY_DISABLED");
      await ok(owner.patch(`/api/keys/${key.id}`, { enabled: true }));
      expect(await outcome(meOf(key))).toBe("200");
    }

    api.clock.advance(MINUTE);
    await signInByCode(ADA);
    for (const client of [owner, ...keys]) expect(await outcome(meOf(client))).toBe("200");
  });

  test.each(["before", "after"])("holds a key whose organization pauses it %s, and resumes it", async (order) => {
    const { api, signInByCode } = await startMailingApp();
    const [earlier, boss] = [await api.signUp("ada"), await api.signUp("boss")];
    const orgId = await api.createOrg(boss);
    await api.seed("OrgMember", { orgId, userId: earlier.id, role: "member" });
    const key = await api.mintKey(earlier, ["*"], { orgId });
    const setEnabled = (caller, enabled) => ok(caller.patch(`/api/keys/${key.id}`, { enabled }));

    if (order === "before") await setEnabled(boss, false);
    const owner = await signInByCode(ADA);
    if (order === "after") await setEnabled(boss, false);
    expect(await setEnabled(boss, true)).toMatchObject({ disabledBy: "system" });
    expect(await outcome(meOf(key))).toBe("401 API_KEY_DISABLED");
    await setEnabled(owner, true);
    expect(await outcome(meOf(key))).toBe("200");
  });

  test("ends nothing when it comes from that account's session, but does from another's", async () => {
    const { api, signInByCode } = await startMailingApp();
    const [ada, bob] = [await api.signUp("ada"), await api.signUp("bob")];
    await signInByCode(ADA, ada);
    expect(await outcome(login(api, ADA, PASSWORD))).toBe("200");
    await signInByCode(bob.email, ada);
    expect(await outcome(meOf(bob))).toBe("401 INVALID_SESSION");
    expect(await outcome(meOf(ada))).toBe("200");
  });

  test("by /email/verify ends nothing, and its code signs no one in", async () => {
    const { api, lastCode, verify, signInByCode } = await startMailingApp();
    const ada = await api.signUp("ada");
    expect(await outcome(api.admin.post("/api/auth/email/send-verification"))).toBe("401 UNAUTHENTICATED");
    await ok(ada.post("/api/auth/email/send-verification"));
    const code = lastCode(ADA);
    expect(await outcome(verify(ADA, code))).toBe(WRONG);
    expect(await outcome(ada.post("/api/auth/email/verify", { code: otherThan(code) }))).toBe(WRONG);
    const answer = await ok(ada.post("/api/auth/email/verify", { code }));
    expect(answer).toEqual({ verified: true, emailVerified: api.clock.iso() });
    api.clock.advance(MINUTE);
    await signInByCode(ADA);
    expect(await outcome(login(api, ADA, PASSWORD))).toBe("200");
  });
});
