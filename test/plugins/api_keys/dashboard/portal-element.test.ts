import { afterAll, expect, test } from "vitest";
import { closeBrowser, expectAccessible } from "../../../support/browser.js";
import { confirm, see } from "./keys-support.js";
import { BASE, link, PATIENT, startPortalApp } from "./portal-support.js";
import { button, field, seeHeading } from "./shell-support.js";

afterAll(closeBrowser);

const ELEMENT = `<api-keys src="${BASE}"></api-keys>`;
const styleOf = (locator, property) => locator.evaluate((node, name) => getComputedStyle(node)[name], property);
const isFocused = (locator) => locator.evaluate((node) => node.matches(":focus"));

test("keys are managed inside the app's page, which keeps its address, title, focus, scroll and keys", async (context) => {
  const body = `<input aria-label="App search" autofocus><div class="tall"></div>${ELEMENT}`;
  const { open, url } = await startPortalApp(context, { body });
  const page = await open("/app#/new");
  await see(page, "No API keys yet");
  expect(await page.evaluate(() => [scrollY, document.activeElement.localName])).toEqual([0, "input"]);
  await page.evaluate(() => {
    window.shortcuts = [];
    addEventListener("keydown", ({ key }) => window.shortcuts.push(key));
  });

  await link(page, "Create key").click();
  await field(page, "Name").pressSequentially("ci/");
  await field(page, "orders:read").check();
  await expectAccessible(page);
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  const heading = page.getByRole("heading", { name: "Key created" });
  expect(await isFocused(heading)).toBe(true);
  expect((await heading.boundingBox()).y).toBeGreaterThanOrEqual(0);

  await link(page, "I have saved it").click();
  await button(page, "Revoke").click();
  await page.keyboard.press("Escape");
  await expect.poll(() => isFocused(button(page, "Revoke")), PATIENT).toBe(true);
  await button(page, "Revoke").click();
  await confirm(page, "Revoke key");
  await see(page, "Revoked 1 key");
  await page.keyboard.press("g");
  expect(await page.evaluate(() => [location.href, document.title, window.shortcuts])).toEqual([
    `${url}/app#/new`,
    "Settings",
    ["g"],
  ]);
});

test("it keeps its own styles, fits a narrow parent, and follows the app's look and not the system's", async (context) => {
  const body = `<div class="narrow">${ELEMENT}</div>`;
  const { open, mint } = await startPortalApp(context, { body, look: { color: "#ffee00" } });
  await mint({ userId: "ada", orgId: "acme", name: "Deploys" });
  const page = await open("/app", { colorScheme: "dark" });
  await link(page, "Deploys").waitFor();
  const element = page.locator("api-keys");
  const sheet = page.locator(".key-sheet");
  expect(await styleOf(link(page, "Create key"), "backgroundColor")).toBe("rgb(255, 238, 0)");
  expect(await styleOf(page.locator(".key-masked"), "fontSize")).toBe("12px");
  expect(await styleOf(sheet, "letterSpacing")).toBe("normal");
  expect(await styleOf(page.getByRole("heading", { name: "Settings" }), "fontSize")).toBe("32px");
  expect(await element.evaluate((node) => node.scrollWidth)).toBe(340);
  expect(await styleOf(sheet, "backgroundColor")).toBe("rgb(255, 255, 255)");

  await page.evaluate(() => document.body.classList.add("dark"));
  await expect.poll(() => styleOf(sheet, "backgroundColor"), PATIENT).toBe("rgb(22, 25, 34)");
  await expectAccessible(page);
  await element.evaluate((node) => node.setAttribute("theme", "light"));
  await expect.poll(() => styleOf(sheet, "backgroundColor"), PATIENT).toBe("rgb(255, 255, 255)");
});

test("it has a width in a parent that shrinks to fit", async (context) => {
  const { open } = await startPortalApp(context, { body: `<div class="shrunk">${ELEMENT}</div>` });
  const page = await open("/app");
  await see(page, "No API keys yet");
  expect((await page.locator("api-keys").boundingBox()).width).toBe(900);
});

test("two work apart, with the script loaded twice, and each may be moved, removed and added again", async (context) => {
  const { open, mint } = await startPortalApp(context, {
    body: `<script src="${BASE}/element.js"></script>${ELEMENT}${ELEMENT}`,
  });
  await mint({ userId: "ada", orgId: "acme", name: "Deploys" });
  const page = await open("/app");
  const [first, second] = [0, 1].map((index) => page.locator("api-keys").nth(index));
  await link(second, "Deploys").click();
  await button(second, "Pause").click();
  await see(second, "Key paused");
  await link(first, "Create key").click();
  await field(first, "Name").fill("Half typed");

  const node = await first.elementHandle();
  await node.evaluate((moved) => moved.parentNode.append(moved));
  expect(await field(second, "Name").inputValue()).toBe("Half typed");
  await node.evaluate((removed) => removed.remove());
  expect(await node.evaluate(({ shadowRoot }) => shadowRoot.textContent)).toBe("");
  await node.evaluate((added) => document.querySelector("main").append(added));
  await link(second, "Deploys").waitFor();
});

test("a wrong src is named, a corrected one is followed, and a signed-out user gets a link", async (context) => {
  const { app, open, url } = await startPortalApp(context, {
    body: "<api-keys></api-keys>",
    look: { signInUrl: "/login" },
  });
  const page = await open("/app");
  const point = (src) => page.locator("api-keys").evaluate((node, value) => Object.assign(node, { src: value }), src);
  await see(page, "The element has no src.");
  const elsewhere = url.replace("127.0.0.1", "localhost") + BASE;
  await point(elsewhere);
  await see(page, `src="${elsewhere}" is not on this page's origin`);
  await point("/settings/api-kyes");
  await see(page, 'No portal answers at src="/settings/api-kyes".');
  app.user = null;
  await point(`${BASE}/`);
  await see(page, "You are signed out");
  expect(await link(page, "Sign in").getAttribute("href")).toBe("/login");
});
