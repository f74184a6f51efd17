import argon2 from "argon2";
import { describe, expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, START, startTeam } from "../../support/app.js";
import { manifest } from "../../support/manifest.js";

async function start(options) {
  const team = await startTeam(options);
  const guest = await team.api.signUp("guest");
  const invites = `/api/auth/orgs/${team.orgId}/invites`;
  return {
    ...team,
    guest,
    invites,
    send: (sender, role = "editor", email = guest.email) => sender.post(invites, { email, role }),
    accept: ({ token }, user = guest) => user.post(`/api/auth/invites/${token}/accept`),
  };
}

describe("sending", () => {
  test("gives an invite for 7 days, whose token is stored as Argon2id and never listed", async () => {
    const { api, owner, invites, send } = await start();
    const { status, body } = await send(owner, "editor", " Guest@Example.com ");
    const { token, accept_url, ...invite } = body;
    expect(status).toBe(201);
    expect(invite).toEqual({
      id: expect.stringMatching(/^inv_\w+$/),
      email: "guest@example.com",
      role: "editor",
      expires_at: (api.clock.now() + 7 * DAY) / SECOND,
    });
    expect(accept_url).toContain(token);
    const [{ tokenHash }] = await api.database.sql('SELECT "tokenHash" FROM "OrgInvite"');
    expect(tokenHash).toMatch(/^\$argon2id\$/);
    expect(await argon2.verify(tokenHash, token)).toBe(true);
    const list = await owner.get(invites);
    expect(list.body).toMatchObject([invite]);
    expect(list.text).not.toMatch(new RegExp(`${token}|argon2`));
  });

  test("shows the link in dev mode; with no way to deliver it, is 503 and stores nothing", async () => {
    const { api, owner, send } = await start({ manifest: manifest({ auth: {} }) });
    expect(await outcome(send(owner, "member"))).toBe("503 EMAIL_NOT_CONFIGURED");
    expect(await api.database.sql('SELECT "id" FROM "OrgInvite"')).toEqual([]);
    await api.restart({ env: { PYLON_DEV_MODE: "true" } });
    expect(await ok(send(owner, "member"))).toMatchObject({
      token: expect.any(String),
      accept_url: expect.any(String),
    });
  });

  test("does not take the link's address from the request", async () => {
    const { owner, invites } = await start({ env: { PYLON_PUBLIC_URL: "https://api.example" } });
    const forged = { origin: "http://other.example", headers: { host: "other.example" } };
    const { accept_url } = await ok(owner.post(invites, { email: "a@example.com", role: "member" }, forged));
    expect(new URL(accept_url).origin).toBe("https://api.example");
  });

  test("checks the role and the address, and only an owner invites an owner", async () => {
    const { owner, join, send } = await start();
    const admin = await join("admin");
    expect(await outcome(send(owner, "emperor"))).toBe("400 BAD_ROLE");
    expect(await outcome(send(owner, "member", "nobody"))).toBe("400 INVALID_EMAIL");
    expect(await outcome(send(admin, "owner"))).toBe("403 FORBIDDEN");
    expect(await outcome(send(admin, "admin"))).toBe("201");
  });

  test.each(["member", "editor"])("is closed to the role %s, as are listing and withdrawing", async (role) => {
    const { owner, invites, join, send } = await start();
    const user = await join(role);
    const { id } = await ok(send(owner));
    for (const answer of [send(user), user.get(invites), user.delete(`${invites}/${id}`)]) {
      expect(await outcome(answer)).toBe("403 FORBIDDEN");
    }
  });
});

describe("accepting", () => {
  test("makes a member once, and keeps the row", async () => {
    const { api, owner, orgId, guest, send, accept } = await start();
    const invite = await ok(send(owner));
    expect(await ok(accept(invite))).toEqual({ org_id: orgId, role: "editor" });
    expect(await ok(guest.get("/api/auth/orgs"))).toMatchObject([{ id: orgId, role: "editor" }]);
    expect(await api.database.sql('SELECT "acceptedAt" FROM "OrgInvite"')).toEqual([{ acceptedAt: START }]);
    await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${guest.id}`));
    expect(await outcome(accept(invite))).toBe("400 ALREADY_ACCEPTED");
  });

  test("happens once under a race", async () => {
    const { owner, send, accept } = await start();
    const invite = await ok(send(owner));
    const answers = await Promise.all([1, 2, 3].map(() => accept(invite)));
    expect(answers.map((answer) => answer.status).sort()).toEqual([200, 400, 400]);
  });

  test("is for the invitee alone, and others do not spend or learn it", async () => {
    const { api, owner, guest, send, accept } = await start();
    const invite = await ok(send(owner));
    expect(await outcome(accept(invite, api))).toBe("401 UNAUTHENTICATED");
    const wrong = await accept(invite, await api.signUp());
    expect(await outcome(wrong)).toBe("400 WRONG_EMAIL");
    expect(wrong.text).not.toContain(guest.email);
    expect(await outcome(accept(invite))).toBe("200");
  });

  test("needs the whole token of an invite that was not withdrawn", async () => {
    const { api, owner, invites, send, accept } = await start();
    const invite = await ok(send(owner));
    const [{ tokenPrefix }] = await api.database.sql('SELECT "tokenPrefix" FROM "OrgInvite"');
    const typo = invite.token.slice(0, -1) + (invite.token.endsWith("a") ? "b" : "a");
    for (const token of [typo, tokenPrefix, invite.id, "%25", "%00"]) {
      expect(await outcome(accept({ token })), token).toBe("400 INVITE_NOT_FOUND");
    }
    await ok(owner.delete(`${invites}/${invite.id}`));
    expect(await outcome(accept(invite))).toBe("400 INVITE_NOT_FOUND");
  });

  test.each([
    [7 * DAY - SECOND, "200"],
    [7 * DAY + SECOND, "400 INVITE_EXPIRED"],
  ])("after %i ms is %s", async (elapsedMs, expected) => {
    const { api, owner, send, accept } = await start();
    const invite = await ok(send(owner));
    api.clock.advance(elapsedMs);
    expect(await outcome(accept(invite))).toBe(expected);
  });

  test("does not change the role of someone who has joined since", async () => {
    const { api, owner, orgId, guest, send, accept } = await start();
    const invite = await ok(send(owner, "admin"));
    await api.seed("OrgMember", { orgId, userId: guest.id, role: "viewer", joinedAt: START });
    expect(await outcome(accept(invite))).toBe("400 ALREADY_MEMBER");
    expect(await ok(guest.get("/api/auth/orgs"))).toMatchObject([{ role: "viewer" }]);
  });
});

describe("an invite holds only while its sender could still send it", () => {
  test.each([
    ["member", "admin", "200"],
    ["owner", "admin", "400 INVITE_NOT_FOUND"],
    ["member", "editor", "400 INVITE_NOT_FOUND"],
  ])("for %s, from an owner who is now %s: %s", async (invited, role, expected) => {
    const { owner, orgId, join, send, accept } = await start();
    const sender = await join("owner");
    const invite = await ok(send(sender, invited));
    await ok(owner.put(`/api/auth/orgs/${orgId}/members/${sender.id}`, { role }));
    expect(await outcome(accept(invite))).toBe(expected);
  });

  test.each([
    ["removed", ({ owner, orgId }, id) => owner.delete(`/api/auth/orgs/${orgId}/members/${id}`)],
    ["disabled", ({ api }, id) => api.admin.patch(`/api/entities/User/${id}`, { disabledAt: START })],
    ["deleted", ({ api }, id) => api.admin.delete(`/api/entities/User/${id}`)],
  ])("so not once they are %s", async (_, change) => {
    const setting = await start();
    const sender = await setting.join("admin");
    const invite = await ok(setting.send(sender));
    await ok(change(setting, sender.id));
    expect(await outcome(setting.accept(invite))).toBe("400 INVITE_NOT_FOUND");
    expect(await ok(setting.guest.get("/api/auth/orgs"))).toEqual([]);
  });
});
