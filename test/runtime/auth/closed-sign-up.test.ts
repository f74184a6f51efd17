import { expect, test } from "vitest";
import { auth, buildManifest } from "../../../sdk/index.js";
import { DAY, ok, outcome, PASSWORD, startApp } from "../../support/app.js";
import { dbFunctions, dbOf, mutation } from "../../support/functions.js";
import { apiKeys, manifest, orgAuth } from "../../support/manifest.js";
import { usersOf } from "../../support/oauth.js";
import { ADA, MINUTE, meOf, startMailingApp } from "./support.js";

const CLOSED = "403 SIGNUP_DISABLED";
const closed = (org) => manifest({ auth: { ...orgAuth(org), allow_signup: false } });

async function start(options = {}) {
  const app = await startMailingApp({ manifest: closed(), ...options });
  const { api, mailbox } = app;
  const owner = await api.seedUser("owner");
  const orgId = await api.createOrg(owner);
  const invites = `/api/auth/orgs/${orgId}/invites`;
  const askForCode = (email) => api.post("/api/auth/magic/send", { email });
  const codesTo = (email) => mailbox.to(email).flatMap(({ body }) => body.match(/^\d{6}/) ?? []);
  return {
    ...app,
    owner,
    invites,
    askForCode,
    codesTo,
    invite: (email = ADA, sender = owner) => ok(sender.post(invites, { email })),
    register: (email, inviteToken) =>
      api.post("/api/auth/password/register", { email, password: PASSWORD, inviteToken }),
    emails: async () => (await usersOf(api)).map(({ email }) => email),
    async receiveCode(email) {
      const before = codesTo(email).length;
      await ok(askForCode(email));
      await expect.poll(() => codesTo(email).length, { timeout: 30_000 }).toBe(before + 1);
      return codesTo(email).at(-1);
    },
  };
}

test("registering needs the token of an invite to that address", async () => {
  const { api, owner, invite, register, emails } = await start();
  expect(await ok(api.get("/api/auth/methods"))).toMatchObject({ signup: false });
  const { token } = await invite();
  const refusals = await Promise.all(["eve@example.com", ADA, owner.email].map((email) => register(email)));
  expect(await outcome(refusals[0])).toBe(CLOSED);
  for (const { body } of refusals) expect(body).toEqual(refusals[0].body);
  expect(await outcome(register(ADA, ""))).toBe(CLOSED);
  expect(await outcome(register(ADA, `invite_${"0".repeat(64)}`))).toBe("400 INVITE_NOT_FOUND");
  for (const email of ["eve@example.com", owner.email]) {
    expect(await outcome(register(email, token))).toBe("400 WRONG_EMAIL");
  }
  expect(await emails()).toEqual([owner.email]);

  const ada = api.as((await ok(register(" Ada@Example.com", token))).token);
  expect(await outcome(register(ADA, token))).toBe("409 EMAIL_TAKEN");
  await ok(ada.post(`/api/auth/invites/${token}/accept`));
  await api.mintKey(await api.signIn({ email: ADA }));
  // Its sender may have seen the token, so it does not prove the address.
  expect((await ok(ada.get("/api/auth/session"))).user.emailVerified).toBeNull();
});

test.for([
  ["has expired", "400 INVITE_EXPIRED", ({ api }) => api.clock.advance(7 * DAY)],
  ["was withdrawn", "400 INVITE_NOT_FOUND", ({ owner, invites }, { id }) => ok(owner.delete(`${invites}/${id}`))],
  [
    "was used",
    "400 ALREADY_ACCEPTED",
    ({ api }, { id }) => ok(api.admin.patch(`/api/entities/OrgInvite/${id}`, { acceptedAt: api.clock.iso() })),
  ],
  [
    "is from a sender since disabled",
    "400 INVITE_NOT_FOUND",
    ({ api, owner }) => ok(api.admin.patch(`/api/entities/User/${owner.id}`, { disabledAt: api.clock.iso() })),
  ],
  ["is from before organizations were off", CLOSED, ({ api }) => api.restart({ manifest: closed({ disabled: true }) })],
])("an invite that %s admits nobody", async ([, refusal, spoil]) => {
  const app = await start({ env: { PYLON_DEV_MODE: "true" } });
  const invite = await app.invite();
  await spoil(app, invite);
  expect(await outcome(app.register(ADA, invite.token))).toBe(refusal);
  expect(await outcome(app.verify(ADA, (await ok(app.askForCode(ADA))).dev_code))).toBe(CLOSED);
  expect(await app.emails()).toEqual([app.owner.email]);
});

test("a code goes to users and invitees alone, and the answers do not tell them from strangers", async () => {
  const { api, mailbox, owner, invite, askForCode, receiveCode, verify, emails } = await start();
  await invite();
  const everyone = ["eve@example.com", ADA, owner.email];
  mailbox.status = 500;
  for (const email of everyone) {
    expect(await ok(askForCode(email))).toEqual({ sent: true, email });
    expect(await outcome(askForCode(email))).toBe("429 RATE_LIMITED");
    expect(await outcome(verify(email, "1234567"))).toBe("401 INVALID_CODE");
  }
  const failures = () => api.logs.filter((line) => line.includes("could not send mail")).length;
  await expect.poll(failures, { timeout: 30_000 }).toBe(2);

  mailbox.status = 200;
  api.clock.advance(MINUTE);
  await ok(askForCode("eve@example.com"));
  for (const email of [ADA, owner.email]) await ok(verify(email, await receiveCode(email)));
  expect(mailbox.requests.filter(({ body }) => body.to === "eve@example.com")).toEqual([]);
  expect(await emails()).toEqual([owner.email, ADA]);
});

test("with no mail, everyone who asks for a code is told so", async () => {
  const api = await startApp({ manifest: closed() });
  for (const email of [(await api.seedUser()).email, ADA]) {
    expect(await outcome(api.post("/api/auth/magic/send", { email }))).toBe("503 EMAIL_NOT_CONFIGURED");
  }
});

test("the operator brings in the first user, by an invite or by a row", async () => {
  const { api, register, receiveCode, verify } = await start({ manifest: manifest() });
  await api.restart({ manifest: closed({ allow_create: false }) });
  const org = await ok(api.admin.post("/api/auth/orgs", { name: "First" }));
  const { token } = await ok(api.admin.post(`/api/auth/orgs/${org.id}/invites`, { email: ADA, role: "owner" }));
  const ada = api.as((await ok(register(ADA, token))).token);
  expect(await ok(ada.post(`/api/auth/invites/${token}/accept`))).toEqual({ org_id: org.id, role: "owner" });

  const id = await api.seed("User", { email: "bob@example.com" });
  expect(await ok(verify("bob@example.com", await receiveCode("bob@example.com")))).toMatchObject({ user_id: id });
  await ok(api.admin.post("/api/auth/session", { user_id: "user-1" }));
});

test("closing ends guests and their scheduled calls, and keeps users and their keys", async () => {
  const ran = [];
  const functions = {
    later: mutation((ctx) => ctx.scheduler.runAfter(MINUTE, "note", {})),
    note: mutation((ctx) => void ran.push(ctx.auth.userId)),
  };
  const api = await startApp({ functions });
  const user = await api.signUp();
  const key = await api.mintKey(user);
  const guest = api.as((await ok(api.post("/api/auth/guest"))).token);
  for (const caller of [guest, user]) await ok(caller.post("/api/fn/later", {}));
  await api.restart({ manifest: closed() });
  expect(await outcome(api.post("/api/auth/guest"))).toBe(CLOSED);
  expect(await outcome(guest.post("/api/auth/refresh"))).toBe("401 INVALID_SESSION");
  for (const caller of [user, key, await api.signIn(user)]) expect((await ok(meOf(caller))).userId).toBe(user.id);
  api.clock.advance(MINUTE);
  await api.app.runJobs();
  expect(ran).toEqual([user.id]);
});

test("neither dev mode, the entity routes, ctx.db nor a plugin makes a user for a stranger", async () => {
  let open;
  const door = {
    name: "door",
    start({ db, users }) {
      open = () => db.transaction((tx) => users.create(tx, {}), "serializable");
    },
  };
  const { api, owner, invite, emails } = await start({
    manifest: { ...closed(), plugins: [apiKeys(), { name: "door" }] },
    plugins: [door],
    functions: dbFunctions,
    env: { PYLON_DEV_MODE: "true" },
  });
  await invite();
  const row = { email: ADA, emailVerified: api.clock.iso() };
  for (const path of ["session", "upgrade"]) {
    expect(await outcome(api.post(`/api/auth/${path}`, { user_id: "eve" }))).toBe(CLOSED);
  }
  for (const caller of [api, owner]) {
    expect(await outcome(caller.post("/api/entities/User", row))).toBe("403 POLICY_DENIED");
    expect(await outcome(dbOf(caller)("insert", "User", row))).toBe(CLOSED);
  }
  await expect(open()).rejects.toMatchObject({ code: "SIGNUP_DISABLED" });
  expect(await emails()).toEqual([owner.email]);
  await ok(dbOf(api.admin)("insert", "User", row));
  await ok(dbOf(owner, "unsafeDb")("insert", "User", { email: "bob@example.com" }));
});

test("open sign-up reads no invite token, and is a warning only on a key server that has not chosen", async () => {
  const plugins = [apiKeys({ custom_scopes: { "orders:read": {} } })];
  const api = await startApp({ manifest: manifest({ plugins }) });
  await ok(api.post("/api/auth/password/register", { email: ADA, password: PASSWORD, inviteToken: "stale" }));
  const warns = async (declared) => {
    await api.restart({ manifest: declared });
    return api.app.info.warnings.some((text) => text.includes("allow_signup"));
  };
  expect(await warns({ plugins })).toBe(true);
  expect(await warns(manifest({ plugins }))).toBe(false);
  expect(await warns({ plugins: [apiKeys({ custom_scopes: { "orders:read": { roles: ["staff"] } } })] })).toBe(false);
  for (const allowSignup of [true, false]) {
    expect(await warns(buildManifest({ plugins, auth: auth({ allowSignup }) }))).toBe(false);
    expect((await ok(api.get("/api/auth/methods"))).signup).toBe(allowSignup);
  }
});
