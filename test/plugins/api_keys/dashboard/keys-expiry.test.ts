import { afterAll, expect, test } from "vitest";
import { DAY, ok } from "../../../support/app.js";
import { closeBrowser } from "../../../support/browser.js";
import { configured } from "../support.js";
import { confirm, pageOf, SLOW, see, startAcme } from "./keys-support.js";
import { button, field, seeHeading } from "./shell-support.js";

const offered = (page) => field(page, "Expiration").locator("option").allTextContents();

afterAll(closeBrowser);

test("the form offers only the expiries that the app allows", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context, { max_lifetime_days: 10 });
  const page = await open(owner, { path: "/keys#/new", timezoneId: "UTC" });
  await field(page, "Name").fill("Reader");
  await field(page, "Project: read").check();
  expect(await offered(page)).toEqual([
    "The app's default (Mar 14, 2031)",
    "7 days",
    "On a date…",
    "As late as allowed",
  ]);
  expect(await field(page, "Expiration").inputValue()).toBe("default");

  // The limit falls in the morning of its last day.
  await field(page, "Expiration").selectOption("date");
  expect(await field(page, "Last day").getAttribute("max")).toBe("2031-03-14");
  await field(page, "Last day").fill("2031-03-14");
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  expect(await ok(owner.get("/api/keys"))).toMatchObject([{ expiresAt: api.clock.iso(10 * DAY) }]);
});

test("an edit counts the longest lifetime from the key's creation, and a rotation from now", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context, { max_lifetime_days: 10 });
  const key = await api.mintKey(owner, ["entity:Project:read"], { expiresAt: api.clock.iso(6 * DAY) });
  api.clock.advance(5 * DAY);
  const page = await open(owner, { path: pageOf(key), timezoneId: "UTC" });
  await button(page, "Edit").click();
  await field(page, "Expiration").selectOption("latest");
  expect(await offered(page)).toEqual(["Unchanged (Mar 10, 2031)", "On a date…", "As late as allowed"]);
  await button(page, "Save changes").click();

  await button(page, "Rotate").click();
  expect((await ok(owner.get(`/api/keys/${key.id}`))).expiresAt).toBe(api.clock.iso(5 * DAY));
  await field(page, "Expiration").selectOption("latest");
  await see(page, "Stops on Mar 19, 2031.");
  await confirm(page, "Rotate key");
  await seeHeading(page, "Key rotated");
  expect((await ok(owner.get("/api/keys")))[0].expiresAt).toBe(api.clock.iso(10 * DAY));
});

test(
  "a key from before the limit keeps its expiry in an edit, and is told what a rotation gives",
  SLOW,
  async (context) => {
    const { api, open, owner } = await startAcme(context);
    const key = await api.mintKey(owner, ["entity:Project:read"], { expiresAt: null });
    api.clock.advance(20 * DAY);
    await api.restart(configured({ max_lifetime_days: 10 }));
    const page = await open(owner, { path: pageOf(key), timezoneId: "UTC" });
    await button(page, "Edit").click();
    await see(page, "older than the app now allows");
    expect(await offered(page)).toEqual(["Unchanged (never)"]);
    await button(page, "Cancel").click();

    await button(page, "Rotate").click();
    await expect.poll(async () => (await offered(page))[0]).toBe("The app's default (Apr 3, 2031)");
  },
);
