import { expect, test } from "vitest";
import { DAY, ORIGIN, ok, outcome, SECOND, startTeam } from "../../support/app.js";
import { startMailbox } from "../../support/mailbox.js";
import { apiKeys, manifest, orgAuth } from "../../support/manifest.js";

const ADA = "ada@example.com";

async function start(sections = {}, options = {}) {
  const mailbox = await startMailbox();
  const declared = manifest({ auth: orgAuth({ reveal_invite_links: false }), ...sections });
  const team = await startTeam({ manifest: declared, env: mailbox.env, ...options });
  const invite = (email = ADA, sender = team.owner, orgId = team.orgId) =>
    sender.post(`/api/auth/orgs/${orgId}/invites`, { email, role: "editor" });
  const mailedPath = () =>
    mailbox
      .to(ADA)
      .at(-1)
      .body.match(/^http\S+\/accept$/m)[0]
      .replace(ORIGIN, "");
  return { ...team, mailbox, invite, mailedPath };
}

test("the link goes to the invitee alone, and opening it accepts nothing", async () => {
  const { api, orgId, invite, mailedPath } = await start({ plugins: [apiKeys({ dashboard: false })] });
  expect(Object.keys(await ok(invite()))).toEqual(["id", "email", "role", "expires_at"]);
  const ada = await api.signUp("ada");
  const { status, headers } = await ada.get(mailedPath());
  expect([status, Object.fromEntries(headers)]).toMatchObject([
    200,
    {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'/),
      "referrer-policy": "no-referrer",
      "cache-control": "no-store",
    },
  ]);
  expect(await ok(ada.get("/api/auth/orgs"))).toEqual([]);
  expect(await ok(ada.post(mailedPath()))).toEqual({ org_id: orgId, role: "editor" });
  expect(api.logs.join()).not.toMatch(/invite_[0-9a-f]{64}/);
});

test("the holder of a token sees what it is for, while it is open", async () => {
  const { api, invite, mailedPath } = await start();
  await ok(invite());
  const path = mailedPath().replace("/accept", "");
  const expires_at = (api.clock.now() + 7 * DAY) / SECOND;
  expect(await ok(api.get(path))).toEqual({ org_name: "Acme", role: "editor", email: ADA, expires_at });
  expect(await outcome(api.get(`/api/auth/invites/invite_${"0".repeat(64)}`))).toBe("400 INVITE_NOT_FOUND");
  api.clock.advance(7 * DAY);
  expect(await outcome(api.get(path))).toBe("400 INVITE_EXPIRED");
});

test("the link leads to a plugin's own page, with the token in the fragment", async () => {
  const pages = {
    name: "pages",
    requires: ["organizations"],
    start(host) {
      host.apiOf({ name: "organizations" }).invitePage = "/team";
      return {};
    },
  };
  const { api, invite, mailedPath } = await start({ plugins: [apiKeys(), { name: "pages" }] }, { plugins: [pages] });
  await ok(invite());
  const { status, headers } = await api.get(mailedPath());
  expect([status, headers.get("location")]).toEqual([302, `/team#invite=${mailedPath().split("/").at(-2)}`]);
});

test("no invite is left when the mail fails", async () => {
  const { api, mailbox, invite } = await start();
  mailbox.status = 500;
  expect(await outcome(invite())).toBe("502 EMAIL_SEND_FAILED");
  expect(await api.database.sql('SELECT id FROM "OrgInvite"')).toEqual([]);
});

test("mail that fails uses up neither the sender's day nor the recipient's", async () => {
  const { mailbox, invite } = await start();
  mailbox.status = 500;
  for (let count = 0; count < 50; count++) expect(await outcome(invite())).toBe("502 EMAIL_SEND_FAILED");
  mailbox.status = 200;
  expect(await outcome(invite())).toBe("201");
}, 30_000);

test("an organization's name gets one short line of the mail", async () => {
  const { api, owner, mailbox, invite } = await start();
  await ok(invite(ADA, owner, await api.createOrg(owner, `Buy\n\nnow ${"x".repeat(150)}`)));
  const [{ subject, body }] = mailbox.messages;
  expect(body).toContain(`"Buy now ${"x".repeat(52)}"`);
  expect(subject).not.toContain("Buy");
});

test("a day allows 10 invites to one recipient and 50 from one sender, but any number by the admin token", async () => {
  const { api, owner, mailbox, invite } = await start();
  for (let count = 0; count < 50; count++) await ok(invite(count < 10 ? ADA : `user${count}@example.org`));
  const other = await api.signUp();
  expect(await outcome(invite(ADA, other, await api.createOrg(other)))).toBe("429 RATE_LIMITED");
  expect(await outcome(invite("new@example.org", owner, await api.createOrg(owner)))).toBe("429 RATE_LIMITED");
  expect(mailbox.messages).toHaveLength(50);
  expect(await outcome(invite(ADA, api.admin))).toBe("201");
}, 30_000);
