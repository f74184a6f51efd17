import { afterAll, expect, test } from "vitest";
import { START } from "../../../support/app.js";
import { closeBrowser, listen, startBrowser } from "../../../support/browser.js";
import { startKeyServer } from "../../../support/key-server.js";

afterAll(closeBrowser);

test("a redirect from another site opens the portal, and leaves the token nowhere", async (context) => {
  const api = await startKeyServer({ config: { portal: { name: "Acme" } } });
  const app = await listen();
  app.serve(async () => Response.redirect((await api.link({ userId: "ada", returnUrl: `${app.url}/back` })).url));
  const open = await startBrowser(context, api.url, () => Date.parse(START));
  // A blank page belongs to no site, so a cookie that needs the same site would be left out.
  const page = await open({ path: "about:blank" });
  await page.setContent(`<a href="${app.url}/settings">API keys</a>`);
  const [landing] = await Promise.all([page.waitForResponse(`${api.url}/portal`), page.getByRole("link").click()]);
  expect(landing.status()).toBe(200);

  await page.getByRole("link", { name: "Create key" }).first().click();
  await page.getByLabel("Name", { exact: true }).fill("CI");
  await page.getByRole("checkbox", { name: "orders:read" }).check();
  await page.getByRole("button", { name: "Create key" }).click();
  expect(await api.rolesOf({ key: await page.locator("pre").first().innerText() })).toBe("");
  expect(await page.getByRole("link", { name: "Back to Acme" }).getAttribute("href")).toBe(`${app.url}/back`);
  expect(await page.evaluate(() => [location.pathname, location.search, document.referrer, document.cookie])).toEqual([
    "/portal",
    "",
    "",
    "",
  ]);
});
