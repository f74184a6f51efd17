import { afterAll, expect, test } from "vitest";
import { DAY, outcome } from "../../../support/app.js";
import { closeBrowser, expectAccessible, PHONE } from "../../../support/browser.js";
import { confirm, SLOW, see, startAcme } from "./keys-support.js";
import { button, field } from "./shell-support.js";

const HOSTILE = `<img src=x onerror=alert(1)>${"W".repeat(80)}`;

const names = (page) => page.getByRole("rowheader").getByRole("link").allTextContents();
const seeNames = (page, expected) => expect.poll(() => names(page), { timeout: 10_000 }).toEqual(expected);
const rowText = (page, name) => page.getByRole("row", { name }).innerText();

afterAll(closeBrowser);

test("flags, searches and filters the organization's keys, and shows a member only theirs", SLOW, async (context) => {
  const { api, open, owner, orgId, join } = await startAcme(context);
  const editor = await join("editor");
  await api.mintKey(editor, ["fn:deploy"], { name: "Forgotten" });
  api.clock.advance(31 * DAY);
  const [ownerAgain, editorAgain] = [await api.signIn(owner), await api.signIn(editor)];
  for (const user of [ownerAgain, editorAgain]) await api.selectOrg(user, orgId);
  const soon = await api.mintKey(ownerAgain, ["*"], { name: "Soon", expiresAt: api.clock.iso(3 * DAY), tags: ["ci"] });
  api.clock.advance(1);
  await api.mintKey(ownerAgain, ["*"], { name: HOSTILE, service: { role: "viewer" }, enabled: false });

  const page = await open(ownerAgain);
  await seeNames(page, [HOSTILE, "Soon", "Forgotten"]);
  await see(page, editor.email);
  expect(await rowText(page, "Forgotten")).toMatch(/Active\s+Dormant/);
  expect(await rowText(page, "Soon")).toMatch(/Active\s+Expiring\s+Never/);
  expect(await rowText(page, "Soon")).toContain(`${soon.record.keyPrefix}…${soon.record.last4}`);
  expect(await rowText(page, "onerror")).toMatch(/Service \(viewer\)\s+Paused/);
  expect(await page.locator("img").count()).toBe(0);
  await expectAccessible(page);
  await page.setViewportSize(PHONE);
  await page.emulateMedia({ colorScheme: "dark" });
  await expectAccessible(page);

  await field(page, "Status").selectOption("dormant");
  await seeNames(page, ["Forgotten"]);
  await button(page, "Yours").click();
  await button(page, "Clear filters").click();
  await field(page, "Tag").fill("ci");
  await seeNames(page, ["Soon"]);
  await field(page, "Tag").fill("");
  await field(page, "Search keys").fill("forgot");
  await seeNames(page, ["Forgotten"]);

  // A pasted key is searched for by its public part.
  const urls = [];
  page.on("request", (request) => urls.push(request.url()));
  await field(page, "Search keys").fill(soon.key);
  await seeNames(page, ["Soon"]);
  expect(urls.join()).not.toContain(soon.key.slice(11, 30));

  const membersPage = await open(editorAgain);
  await seeNames(membersPage, ["Forgotten"]);
  expect(await button(membersPage, "Yours").count()).toBe(0);
});

test("recovers from an outage, pages, and revokes only what is selected", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context);
  const keys = [];
  for (let made = 0; made < 22; made++) {
    keys.push(await api.mintKey(owner, ["*"], { name: `key ${made}` }));
    api.clock.advance(1);
  }
  const page = await open(owner);
  await field(page, "Select key 21").check();
  await page.context().setOffline(true);
  await button(page, "Next").click();
  await see(page, "The server cannot be reached");
  await page.context().setOffline(false);
  await button(page, "Try again").click();
  await seeNames(page, ["key 1", "key 0"]);

  await field(page, "Select all on this page").check();
  await button(page, "Revoke selected").click();
  await expectAccessible(page);
  await confirm(page, "Revoke 2 keys");
  await see(page, "20 keys");
  const outcomes = await Promise.all([0, 1, 2, 21].map((index) => outcome(keys[index].get("/api/auth/me"))));
  expect(outcomes).toEqual(["401 INVALID_API_KEY", "401 INVALID_API_KEY", "200", "200"]);
  await field(page, "Status").selectOption("revoked");
  await seeNames(page, ["key 1", "key 0"]);
});

test("the bar under a selection never hides the keyboard's focus", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context);
  for (let keys = 0; keys < 12; keys++) await api.mintKey(owner);
  const page = await open(owner, { viewport: { width: 1280, height: 500 } });
  await page.getByRole("checkbox").nth(1).check();
  await button(page, "Revoke selected").waitFor();
  for (let presses = 0; presses < 22; presses++) {
    await page.keyboard.press("Tab");
    const isSeen = await page.evaluate(() => {
      const { x, y, width, height } = document.activeElement.getBoundingClientRect();
      return document.activeElement.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
    expect(isSeen, `after ${presses + 1} presses`).toBe(true);
  }
});
