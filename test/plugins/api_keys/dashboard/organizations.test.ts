import { afterAll, expect, test } from "vitest";
import { DAY, ok } from "../../../support/app.js";
import { closeBrowser, expectAccessible, PHONE, startDashboard } from "../../../support/browser.js";
import { manifest, orgAuth } from "../../../support/manifest.js";
import { addMembers } from "../../organizations/support.js";
import { button, expectNothingKept, field, seeHeading, seeOrg, submitPassword } from "./shell-support.js";

const HOSTILE = `<img src=x onerror=alert(1)>"'${"W".repeat(60)}`;
const MEMBERS = "/keys#/members";

async function startAcme(context) {
  const { api, open } = await startDashboard(context);
  const owner = await api.signUp("owner");
  const orgId = await api.createOrg(owner);
  return { api, open, owner, orgId, path: `/api/auth/orgs/${orgId}` };
}

afterAll(closeBrowser);

test("creates and switches organizations on a phone, and a hostile name stays text", async (context) => {
  const { open, owner } = await startAcme(context);
  const page = await open(owner, { path: MEMBERS, viewport: PHONE });
  await button(page, "Organization: Acme").click();
  await button(page, "New organization").click();
  await field(page, "Organization name").fill(HOSTILE);
  await page.keyboard.press("Enter");
  await page.getByText(`The people in ${HOSTILE}`).waitFor();
  await button(page, "Invite").waitFor();
  await expectAccessible(page);
  await button(page, `Organization: ${HOSTILE}`).click();
  await expectAccessible(page);
  expect(await page.locator("img").count()).toBe(0);
  await page.keyboard.press("Escape");
  await page.locator(".switcher > button:focus").waitFor();
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Personal account" }).click();
  await page.getByText("Work with a team").waitFor();
  expect((await ok(owner.get("/api/auth/me"))).tenantId).toBeNull();
});

test("an owner manages the tab's organization, though another tab has switched", async (context) => {
  const { api, open, owner, orgId, path } = await startAcme(context);
  const member = await api.addMember(owner, orgId, await api.signUp("member"));
  const page = await open(owner, { path: MEMBERS });
  await seeOrg(page, "Acme");
  await api.createOrg(owner, "Elsewhere");

  await field(page, "Email").fill("new@example.com");
  await field(page, "Role").selectOption("viewer");
  await button(page, "Invite").click();
  await button(page, "Copy link").click();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(/invite_\w+\/accept$/);
  await button(page, "Done").click();
  expect(await ok(owner.get(`${path}/invites`))).toMatchObject([{ email: "new@example.com", role: "viewer" }]);
  await button(page, "Withdraw the invite for new@example.com").click();
  await button(page, "Withdraw invite").click();
  await page.getByRole("table", { name: "Open invites" }).waitFor({ state: "detached" });
  await page.locator("h1:focus").waitFor();

  await button(page, `Change role of ${member.email}`).click();
  await field(page.getByRole("dialog"), "Role").selectOption("editor");
  await button(page, "Save role").click();
  await page.getByRole("cell", { name: "Editor" }).waitFor();
  await button(page, `Remove ${member.email}`).click();
  await button(page, "Remove member").click();
  await page.getByRole("cell", { name: "Editor" }).waitFor({ state: "detached" });
  expect(await ok(member.get("/api/auth/orgs"))).toEqual([]);

  await button(page, "Leave").click();
  await button(page, "Leave organization").click();
  await page.getByRole("alert").getByText("needs an owner").waitFor();
});

test("a member manages no one, and can leave", async (context) => {
  const { api, open, owner, orgId } = await startAcme(context);
  const page = await open(await api.addMember(owner, orgId, await api.signUp()), { path: MEMBERS });
  await button(page, "Leave").waitFor();
  expect(await page.getByRole("main").getByRole("button").allTextContents()).toEqual(["Leave"]);
  await button(page, "Leave").click();
  await button(page, "Leave organization").click();
  await seeOrg(page, "Personal account");
});

test("an invite leaves the URL at once, and outlasts a change of account in memory", async (context) => {
  const { api, open, owner, path } = await startAcme(context);
  const invite = await ok(owner.post(`${path}/invites`, { email: "new@example.com", role: "editor" }));
  const page = await open(await api.signUp(), { path: invite.accept_url });
  await page.getByText("This invite is for new@example.com").waitFor();
  await expectNothingKept(page);
  await expectAccessible(page);
  await button(page, "Switch account").click();
  await button(page, "Create an account").click();
  expect(await field(page, "Email").inputValue()).toBe("new@example.com");
  await submitPassword(page, "new@example.com");
  await seeHeading(page, "Join Acme");
  expect(await ok(owner.get(`${path}/members`))).toHaveLength(1);
  await button(page, "Accept invite").click();
  await seeOrg(page, "Acme");
  expect((await ok(owner.get(`${path}/members`))).map(({ role }) => role)).toContain("editor");
});

test("an expired invite, opened in a running page, says so", async (context) => {
  const { api, open, owner, path } = await startAcme(context);
  const { token } = await ok(owner.post(`${path}/invites`, { email: "new@example.com" }));
  api.clock.advance(8 * DAY);
  const page = await open(owner);
  await seeOrg(page, "Acme");
  await page.goto(`/keys#invite=${token}`);
  await page.getByRole("alert").getByText("expired").waitFor();
  await expectNothingKept(page);
  await button(page, "Go to my keys").click();
  await seeOrg(page, "Acme");
});

test("a failed load can be tried again, and organizations that are off are not offered", async (context) => {
  const { api, open } = await startDashboard(context, { manifest: manifest({ auth: orgAuth({ disabled: true }) }) });
  const page = await open(await api.signUp());
  await page.route("**/api/auth/sessions", (route) => route.abort(), { times: 1 });
  await page.getByRole("link", { name: "Account" }).click();
  await page.getByRole("alert").getByText("cannot be reached").waitFor();
  await button(page, "Try again").click();
  await page.getByRole("table", { name: "Sessions" }).waitFor();
  expect(await page.getByRole("banner").textContent()).not.toMatch(/Members|Organization/);
});

test("a large organization's members come a page at a time, and can be searched", async (context) => {
  const { api, open, owner, orgId } = await startAcme(context);
  await addMembers(api, orgId, 120);
  const page = await open(owner, { path: MEMBERS });
  await button(page, "Remove extra49@example.com").waitFor();
  expect(await page.getByRole("row").count()).toBe(51);
  await button(page, "Next").click();
  await button(page, "Remove extra50@example.com").waitFor();
  await field(page, "Search members").fill("extra120");
  await button(page, "Remove extra120@example.com").waitFor();
  expect(await page.getByRole("row").count()).toBe(2);
});
