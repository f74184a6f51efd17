import { afterAll, expect, test } from "vitest";
import { closeBrowser, expectAccessible, PHONE } from "../../../support/browser.js";
import { confirm, copied, runCurl, see } from "./keys-support.js";
import { BASE, link, PATIENT, returnToTab, startPortalApp } from "./portal-support.js";
import { button, field, seeHeading } from "./shell-support.js";

afterAll(closeBrowser);

const HOST_WORDS = /pylon|entit|polic|operator|admin token|function|\brow\b|members|sign out|unnamed/i;
const LOGO = `data:image/svg+xml,${encodeURIComponent('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')}`;

async function expectFinished(page, absent = HOST_WORDS) {
  await page.getByRole("progressbar", { name: "Loading" }).first().waitFor({ state: "detached" });
  expect(await page.locator("#app").textContent()).not.toMatch(absent);
  await expectAccessible(page);
}

async function fillForm(page, name) {
  await link(page, "Create key").click();
  await field(page, "Name").fill(name);
  await field(page, "orders:read").check();
}

test.for([
  ["#ffee00", "light"],
  ["#111111", "dark"],
])("a key is made, tried and revoked, under the app's name and in %s on %s", async ([color, colorScheme], context) => {
  const name = 'A&B <i>"Co"';
  const look = { name, color, logo: LOGO, returnUrl: "/home", sampleUrl: "/api/orders" };
  const { open, mint } = await startPortalApp(context, { look });
  await mint({ userId: "bob", orgId: "acme" });
  const page = await open(`${BASE}/`, { colorScheme });
  await see(page, "Bob Stone");
  expect(await page.title()).toBe(`API keys · ${name}`);
  expect(await link(page, `Back to ${name}`).getAttribute("href")).toBe("/home");
  expect(await page.locator("img").evaluate((image) => image.naturalWidth)).toBe(9);
  await fillForm(page, "Deploys");
  await expectFinished(page);
  await button(page, "Create key").click();
  const line = await copied(page, "Copy command");
  expect((await runCurl(line)).status).toBe(200);

  await link(page, "I have saved it").click();
  await button(page, "Check").click();
  await see(page, "Every check passes.");
  await expectFinished(page);
  await button(page, "Revoke").click();
  await confirm(page, "Revoke key");
  await see(page, "Revoked 1 key");
  expect((await runCurl(line)).status).toBe(401);
});

test("an app with no organizations, scopes or options gets whole pages, at the root", async (context) => {
  const { app, open } = await startPortalApp(context, { look: { basePath: "/" }, keys: { scopes: undefined } });
  app.user = { userId: "ada" };
  const absent = new RegExp(`${HOST_WORDS.source}|organization|Back to|Can this key|Special`, "i");
  const page = await open("/", { viewport: PHONE });
  await see(page, "No API keys yet");
  await expectFinished(page, absent);
  await link(page, "Create key").click();
  await field(page, "Name").fill("Script");
  const everything = page.getByRole("checkbox", { name: /^Full access/ });
  expect(await everything.isChecked()).toBe(false);
  await everything.check();
  await expectFinished(page, absent);
  await button(page, "Create key").click();
  expect(await copied(page, "Copy command")).toMatch(/^curl '<API URL>'/);
  await link(page, "I have saved it").click();
  await see(page, "* (full access)");
  await expect.poll(() => page.locator("#app").textContent(), PATIENT).not.toMatch(absent);
});

test("a long list of scopes can be searched, and holds none that the user cannot grant", async (context) => {
  const scopes = Array.from({ length: 60 }, (_, number) => `area${number}:read`);
  const config = { custom_scopes: { "billing:write": { roles: ["admin"] } } };
  const { app, open, keys } = await startPortalApp(context, { keys: { scopes, config } });
  app.user = { userId: "bob", orgId: "acme" };
  const page = await open(`${BASE}#/new`);
  await field(page, "Name").fill("Reports");
  await field(page, "area3:read").check();
  expect(await page.getByText("billing:write").count()).toBe(0);
  await field(page, "Search permissions").fill("AREA59");
  await page.keyboard.press("Enter");
  expect(await page.getByRole("checkbox", { name: /^area/ }).count()).toBe(1);
  await field(page, "area59:read").check();
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  expect((await keys.list({ userId: "bob" })).items).toMatchObject([{ scopes: ["area3:read", "area59:read"] }]);
});

test("a service key is offered what its role may hold, and a limit is told in the app's name", async (context) => {
  const config = {
    custom_scopes: { "billing:write": { roles: ["admin"] } },
    default_rate_limit: { limit: 10, windowSeconds: 60 },
  };
  const { open, keys } = await startPortalApp(context, { keys: { config }, look: { name: "Acme" } });
  const page = await open();
  await fillForm(page, "Nightly");
  await field(page, "billing:write").check();
  await page.getByRole("radio", { name: /^Service/ }).check();
  await field(page, "billing:write").waitFor({ state: "detached" });
  await page.getByText("Advanced").click();
  await field(page, "Rate limit (requests)").fill("11");
  await button(page, "Create key").click();
  await see(page, "goes beyond Acme's limit");
  await field(page, "Rate limit (requests)").fill("9");
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  expect((await keys.list()).items).toMatchObject([{ scopes: ["orders:read"], service: { role: "member" } }]);
});

test("after a demotion, a key's page names the scopes that have stopped working", async (context) => {
  const config = { custom_scopes: { "orders:write": { roles: ["admin"] } } };
  const { app, open, mint } = await startPortalApp(context, { keys: { config, scopes: undefined } });
  const { id } = await mint({ userId: "ada", orgId: "acme", scopes: ["orders:read", "orders:write"] });
  app.roles["ada acme"] = "member";
  await see(await open(`${BASE}#/key/${id}`), "Your role no longer allows orders:write, so");
});

test("a switch of organization or user elsewhere is announced, and no key is made for either", async (context) => {
  const { app, open, keys, mint } = await startPortalApp(context);
  await mint({ userId: "bob", orgId: "acme", name: "Bob's key" });
  const page = await open();
  await fillForm(page, "Meant for Acme");
  app.user = { userId: "ada", orgId: "globex" };
  await button(page, "Create key").click();
  await see(page, "This page now shows the keys of Globex.");
  await see(page, "No API keys yet");

  await button(page, "Dismiss").click();
  app.user = { userId: "bob", orgId: "acme" };
  await returnToTab(page);
  await see(page, "This page now shows the keys of Acme Labs.");
  await see(page, "Bob's key");

  await fillForm(page, "Meant for Bob");
  app.user = { userId: "ada", orgId: "acme" };
  await button(page, "Create key").click();
  await see(page, "All keys in Acme Labs.");
  expect((await keys.list()).items.map(({ name }) => name)).toEqual(["Bob's key"]);
});

test("a session that ends leaves a sign-in link and no keys, however the app says so", async (context) => {
  const { app, open, mint } = await startPortalApp(context, { look: { signInUrl: "/login" } });
  await mint({ userId: "ada", orgId: "acme", name: "Deploys" });
  const page = await open();
  const { user, guard } = app;
  for (const ended of [
    { user: null },
    { guard: () => new Response(null, { status: 302, headers: { Location: "/login" } }) },
    { guard: () => new Response("<h1>Log in</h1>", { headers: { "Content-Type": "text/html" } }) },
  ]) {
    await link(page, "Deploys").waitFor();
    Object.assign(app, ended);
    await field(page, "Search keys").fill("Dep");
    await see(page, "Your session has ended");
    expect(await link(page, "Sign in").getAttribute("href")).toBe("/login");
    expect(await page.getByText("Deploys").count()).toBe(0);
    Object.assign(app, { user, guard });
    await returnToTab(page);
  }
});

test("an app that redirects each path to one with a final slash is not taken for a login", async (context) => {
  const { app, open } = await startPortalApp(context);
  app.guard = ({ url }) => {
    const { origin, pathname, search } = new URL(url);
    return /(\/|\.\w+)$/.test(pathname) ? undefined : Response.redirect(`${origin}${pathname}/${search}`, 308);
  };
  await see(await open(), "No API keys yet");
});

test("someone who is signed out, out of the organization, or not allowed keys is told so", async (context) => {
  const { app, open } = await startPortalApp(context, { keys: { config: { create_roles: ["admin"] } } });
  app.user = null;
  const page = await open();
  await see(page, "You are signed out");
  await expectFinished(page);
  app.user = { userId: "bob", orgId: "globex" };
  await button(page, "Reload the page").click();
  await see(page, "You are not a member of this organization.");
  app.user = { userId: "bob", orgId: "acme" };
  await button(page, "Try again").click();
  await see(page, "Your role does not allow creating keys.");
  expect(await page.getByRole("link", { name: /Create/ }).count()).toBe(0);
  await page.goto(`${BASE}#/new`);
  await see(page, "You cannot create keys");
});
