import { afterAll, expect, test } from "vitest";
import { SECOND } from "../../../support/app.js";
import { closeBrowser, expectAccessible, startDashboard } from "../../../support/browser.js";
import { confirm, copied, runCurl, SLOW, see } from "./keys-support.js";
import { button, field, seeHeading, seeOrg, submitPassword } from "./shell-support.js";

afterAll(closeBrowser);

test("sign up, make an organization, mint, call, see the use, rotate, revoke", SLOW, async (context) => {
  const { api, open } = await startDashboard(context);
  const page = await open();
  const urls = [];
  page.on("request", (request) => urls.push(request.url()));
  page.on("framenavigated", (frame) => urls.push(frame.url()));

  await page.getByRole("button", { name: /create an account/i }).click();
  await submitPassword(page, "ada@example.com");
  await see(page, "choose or create its organization");
  await button(page, "Organization: Personal account").click();
  await button(page, "New organization").click();
  await field(page, "Organization name").fill("Acme");
  await confirm(page, "Create organization");
  await seeOrg(page, "Acme");

  await page.getByRole("link", { name: "Create your first key" }).click();
  await field(page, "Name").fill("CI");
  await field(page, "Project: read").check();
  await button(page, "Create key").click();
  const oldKey = await copied(page, "Copy key");
  const oldLine = await copied(page, "Copy command");
  expect(oldKey).toMatch(/^pk_[A-Za-z0-9]{57}$/);
  await expectAccessible(page);
  const { orgId } = (await api.app.keys.verify(oldKey)).key;
  await api.seed("Project", { orgId, title: "Website" });
  expect(await runCurl(oldLine)).toMatchObject({ status: 200, body: { data: [{ title: "Website" }] } });

  await page.getByRole("link", { name: "I have saved it" }).click();
  await page.getByRole("img", { name: "Requests in the last 30 days: 2 allowed, 0 denied" }).waitFor();
  await page.goBack();
  await seeHeading(page, "Create a key");
  expect(await page.content()).not.toContain(oldKey);
  await page.goForward();

  await button(page, "Rotate").click();
  await field(page, "Grace period").selectOption({ label: "1 hour" });
  await confirm(page, "Rotate key");
  const newKey = await copied(page, "Copy key");
  const newLine = await copied(page, "Copy command");
  expect(newKey).not.toBe(oldKey);
  expect((await runCurl(newLine)).status).toBe(200);
  await page.getByRole("link", { name: "I have saved it" }).click();
  await see(page, "The old key has not been used since the rotation.");
  api.clock.advance(5 * SECOND);
  expect((await runCurl(oldLine)).status).toBe(200);
  await button(page, "Refresh").click();
  await see(page, "The old key is still in use.");
  await see(page, "3 requests in the last 24 hours");

  await button(page, "End grace period").click();
  await confirm(page, "Revoke key");
  await button(page, "End grace period").waitFor({ state: "detached" });
  expect([(await runCurl(oldLine)).status, (await runCurl(newLine)).status]).toEqual([401, 200]);

  await button(page, "Revoke").click();
  await confirm(page, "Cancel");
  expect((await runCurl(newLine)).status).toBe(200);
  await button(page, "Revoke").click();
  await field(page, "Reason (optional)").fill("laptop lost");
  await confirm(page, "Revoke key");
  await see(page, "Revoked (laptop lost)");
  expect(await runCurl(newLine)).toMatchObject({ status: 401, body: { error: { code: "INVALID_API_KEY" } } });

  const stored = JSON.stringify([await page.context().storageState({ indexedDB: true }), urls, await page.content()]);
  for (const key of [oldKey, newKey]) expect(stored).not.toContain(key);
  expect(await page.evaluate(() => localStorage.length + sessionStorage.length)).toBe(0);
});
