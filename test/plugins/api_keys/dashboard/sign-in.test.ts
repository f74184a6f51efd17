import { afterAll, expect, test } from "vitest";
import { ok, outcome, PASSWORD } from "../../../support/app.js";
import { closeBrowser, expectAccessible, startDashboard } from "../../../support/browser.js";
import { startMailbox } from "../../../support/mailbox.js";
import { apiKeys, manifest, orgAuth } from "../../../support/manifest.js";
import { answer, serve } from "../../../support/oauth.js";
import { button, expectNothingKept, field, seeHeading, seeOrg, submitPassword } from "./shell-support.js";

afterAll(closeBrowser);

test("registers by keyboard alone, keeps nothing, and signs out", async (context) => {
  const page = await (await startDashboard(context)).open();
  await seeHeading(page, "Sign in");
  expect(await button(page, "Email me a code").count()).toBe(0);
  await expectAccessible(page);
  for (const key of ["Tab", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await seeHeading(page, "Create your account");
  for (const text of ["new@example.com", PASSWORD]) {
    await page.keyboard.press("Tab");
    await page.keyboard.type(text);
  }
  await page.keyboard.press("Enter");
  await seeOrg(page, "Personal account");
  await page.locator("h1:focus").waitFor();
  await expectNothingKept(page);
  await button(page, "Sign out").click();
  await seeHeading(page, "Sign in");
  expect(await page.context().cookies()).toEqual([]);
});

test("an ended session returns to sign-in, and then to the same view", async (context) => {
  const { api, open } = await startDashboard(context);
  const user = await api.signUp();
  const page = await open(user);
  await seeOrg(page, "Personal account");
  await ok(user.delete("/api/auth/sessions"));
  await page.evaluate(() => location.assign("#/account"));
  await page.getByText("Your session has ended").waitFor();
  await submitPassword(page, user.email, "not the password");
  await page.getByRole("alert").waitFor();
  await submitPassword(page, user.email);
  await seeHeading(page, "Account");
});

test("a mailed code signs in, and then resets the password", async (context) => {
  const mailbox = await startMailbox();
  const { api, open } = await startDashboard(context, { env: mailbox.env });
  const page = await open(undefined, { path: "/keys#/account" });
  await button(page, "Email me a code").click();
  await field(page, "Email").fill("new@example.com");
  await button(page, "Send code").click();
  await page.locator("[autocomplete=one-time-code]:focus").waitFor();
  await page.keyboard.type(mailbox.messages[0].body.match(/\b\d{6}\b/)[0]);
  await page.keyboard.press("Enter");
  await page.getByText("Verified", { exact: true }).waitFor();
  await field(page, "New password").fill(PASSWORD);
  await button(page, "Change password").click();
  await page.getByRole("status").getByText("Password changed").waitFor();
  await api.signIn({ email: "new@example.com" });
});

test("the account page verifies the address, and ends one session or all", async (context) => {
  const mailbox = await startMailbox();
  const { api, open } = await startDashboard(context, { env: mailbox.env });
  const user = await api.signUp();
  const lost = await api.signIn(user);
  api.clock.advance(1000);
  const elsewhere = await api.signIn(user);
  const page = await open(user, { path: "/keys#/account", colorScheme: "dark" });
  await button(page, "Verify email").click();
  await field(page, "Six-digit code").waitFor();
  await field(page, "Six-digit code").fill(mailbox.messages[0].body.match(/\b\d{6}\b/)[0]);
  await button(page, "Verify").click();
  await page.getByText("Verified", { exact: true }).waitFor();
  expect(await page.locator("tbody tr").count()).toBe(3);
  await expectAccessible(page);
  expect(await page.locator("tbody tr", { hasText: "This device" }).getByRole("button").count()).toBe(0);
  await page.locator("tbody").getByRole("button").first().click();
  await button(page, "End session").click();
  await expect.poll(() => page.locator("tbody tr").count()).toBe(2);
  const standings = [lost, elsewhere].map((session) => outcome(session.get("/api/auth/sessions")));
  expect(await Promise.all(standings)).toEqual(["401 INVALID_SESSION", "200"]);
  await button(page, "Sign out everywhere").click();
  await button(page, "End all sessions").click();
  await seeHeading(page, "Sign in");
  expect(await outcome(elsewhere.get("/api/auth/sessions"))).toBe("401 INVALID_SESSION");
});

test("an invite outlasts a provider's refusal and its sign-in, and then leaves storage", async (context) => {
  const verdicts = ["error=access_denied", "code=granted"];
  const github = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    if (pathname.endsWith("/authorize")) {
      const location = `${searchParams.get("redirect_uri")}?state=${searchParams.get("state")}&${verdicts.shift()}`;
      return response.writeHead(302, { location }).end();
    }
    if (pathname.endsWith("/access_token")) return answer(response, { access_token: "granted", token_type: "bearer" });
    if (pathname.endsWith("/user")) return answer(response, { id: 1, login: "new" });
    return answer(response, [{ email: "new@example.com", primary: true, verified: true }]);
  });
  const env = {
    PYLON_OAUTH_GITHUB_CLIENT_ID: "id",
    PYLON_OAUTH_GITHUB_CLIENT_SECRET: "secret",
    PYLON_OAUTH_GITHUB_URL: github.url,
  };
  const { api, open } = await startDashboard(context, { env });
  const owner = await api.signUp();
  const invite = await ok(
    owner.post(`/api/auth/orgs/${await api.createOrg(owner)}/invites`, { email: "new@example.com" }),
  );
  const page = await open(undefined, { path: invite.accept_url });
  await button(page, "Continue with GitHub").click();
  await page.getByRole("alert").getByText("cancelled").waitFor();
  await expectNothingKept(page);
  await button(page, "Continue with GitHub").click();
  await button(page, "Accept invite").click();
  await seeOrg(page, "Acme");
  await expectNothingKept(page);
});

test("closed sign-up is offered only by an invite's link, here and on the plain page", async (context) => {
  const auth = { ...orgAuth(), allow_signup: false };
  const { api, open } = await startDashboard(context, { manifest: manifest({ auth }) });
  const invites = `/api/auth/orgs/${await api.createOrg(await api.seedUser())}/invites`;
  const linkFor = async (email) => (await ok(api.admin.post(invites, { email }))).accept_url;
  const page = await open();
  await page.getByText("You need an invite").waitFor();
  expect(await button(page, "Create an account").count()).toBe(0);
  await page.goto(await linkFor("new@example.com"));
  await button(page, "Create an account").click();
  await seeHeading(page, "Create your account");
  await submitPassword(page, "new@example.com");
  await button(page, "Accept invite").click();
  await seeOrg(page, "Acme");

  await api.restart({ manifest: manifest({ auth, plugins: [apiKeys({ dashboard: false })] }) });
  const plain = await open(undefined, { path: await linkFor("next@example.com") });
  await field(plain, "Password").fill(PASSWORD);
  await button(plain, "Create an account and accept").click();
  await seeHeading(plain, "You have joined Acme");
});
