import { afterAll, expect, test } from "vitest";
import { DAY, ok } from "../../../support/app.js";
import { closeBrowser, expectAccessible, PHONE } from "../../../support/browser.js";
import { confirm, copied, pageOf, runCurl, SLOW, see, startAcme } from "./keys-support.js";
import { button, field, seeHeading } from "./shell-support.js";

const path = "/keys#/new";

async function create(page, name) {
  await field(page, "Name").fill(name);
  await button(page, "Create key").click();
  return copied(page, "Copy command");
}

afterAll(closeBrowser);

test("a service key gets its role, scopes and limits, on a dark phone", SLOW, async (context) => {
  const { api, open, owner, orgId } = await startAcme(context);
  const page = await open(owner, { path, viewport: PHONE, colorScheme: "dark", timezoneId: "UTC" });
  await page.getByRole("radio", { name: /^Service/ }).check();
  expect(await field(page, "Role").locator("option").allTextContents()).not.toContain("owner");
  await field(page, "Role").selectOption("editor");
  await field(page, "Expiration").selectOption("date");
  await field(page, "Last day").fill(api.clock.iso(40 * DAY).slice(0, 10));
  await page.getByRole("checkbox", { name: /^deploy/ }).check();
  await page.getByRole("checkbox", { name: /^reports:export/ }).check();
  await page.getByText("Advanced").click();
  await field(page, "Rate limit (requests)").fill("50");
  await field(page, "Quota (requests)").fill("900");
  await field(page, "Refill").selectOption({ label: "Every day" });
  await field(page, "Allowed addresses").fill("127.0.0.1, 10.0.0.0/8");
  await field(page, "Idle timeout (days)").fill("14");
  await field(page, "Tags").fill("ci, west coast");
  await expectAccessible(page);
  const line = await create(page, "Deployer");

  expect(await ok(owner.get(`/api/keys?orgId=${orgId}`))).toMatchObject([
    {
      service: { role: "editor" },
      scopes: ["fn:deploy", "reports:export"],
      expiresAt: "2031-04-13T23:59:59.000Z",
      rateLimit: { limit: 50, windowSeconds: 60 },
      refill: { amount: 900, intervalSeconds: 86_400 },
      allowedIps: ["127.0.0.1", "10.0.0.0/8"],
      idleTimeoutSeconds: 14 * 86_400,
      tags: ["ci", "west coast"],
    },
  ]);
  expect(line).not.toContain("/api/fn/");
  expect((await runCurl(line)).status).toBe(200);
  await expectAccessible(page);
});

test("a publishable key holds only publishable scopes, and its curl line sends the origin", SLOW, async (context) => {
  const { open, owner, orgId } = await startAcme(context);
  const page = await open(owner, { path });
  await field(page, "Project: write").check();
  await page.getByRole("radio", { name: /^Publishable/ }).check();
  await field(page, "Allowed origins").fill("https://shop.example.com");
  expect(await page.getByRole("checkbox").count()).toBe(1);
  await field(page, "Notice: read").check();
  expect(await runCurl(await create(page, "Shop"))).toMatchObject({ status: 200, body: { data: [] } });
  const keys = await ok(owner.get(`/api/keys?orgId=${orgId}`));
  expect(keys).toMatchObject([{ type: "publishable", scopes: ["entity:Notice:read"] }]);
});

test(
  "a member mints by keyboard alone, and the picker and the curl line avoid what their role cannot read",
  SLOW,
  async (context) => {
    const { open, join, orgId } = await startAcme(context);
    const viewer = await join("viewer");
    const page = await open(viewer, { path });
    async function tabTo(target) {
      await target.waitFor();
      for (let presses = 0; presses < 50; presses++) {
        if (await target.evaluate((element) => element === document.activeElement)) return;
        await page.keyboard.press("Tab");
      }
      throw new Error(`The keyboard cannot reach ${target}`);
    }
    await tabTo(field(page, "Name"));
    expect(await page.getByRole("radio").count()).toBe(0);
    await page.keyboard.type("Reader");
    await tabTo(field(page, "Project: read"));
    expect(await field(page, "Audit: read").count()).toBe(0);
    await page.keyboard.press("Space");
    await page.keyboard.press("Enter");
    await tabTo(button(page, "Copy command"));
    await page.keyboard.press("Enter");
    const line = await page.evaluate(() => navigator.clipboard.readText());
    expect(line).toContain("/api/entities/Project");
    expect((await runCurl(line)).status).toBe(200);

    const scopes = ["entity:Audit:read", "entity:Project:read"];
    await page.goto(pageOf(await ok(viewer.post("/api/keys", { name: "By curl", orgId, scopes }))));
    await button(page, "Rotate").click();
    await confirm(page, "Rotate key");
    expect(await copied(page, "Copy command")).toContain("/api/entities/Project");
  },
);

test("a refusal keeps the form, the app's limits apply, and a wildcard can lose one scope", SLOW, async (context) => {
  const { open, owner } = await startAcme(context, { max_lifetime_days: 10, default_remaining: 5 });
  const page = await open(owner, { path });
  await field(page, "Name").fill("Reader");
  await button(page, "Create key").click();
  await see(page, "Choose at least one scope");
  await field(page, "All entities: read").check();
  await field(page, "Note: read").uncheck();
  await field(page, "Expiration").selectOption("default");
  await page.getByText("Advanced").click();
  await field(page, "Quota (requests)").fill("6");
  await button(page, "Create key").click();
  await see(page, "goes beyond the operator's limit");
  expect(await ok(owner.get("/api/keys"))).toEqual([]);

  await field(page, "Quota (requests)").fill("");
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  const [{ scopes, remaining }] = await ok(owner.get("/api/keys"));
  expect(remaining).toBe(5);
  expect(scopes).toEqual(expect.arrayContaining(["entity:Project:read", "entity:Notice:read"]));
  expect(scopes.filter((scope) => /\*|:Note:/.test(scope) || !scope.endsWith(":read"))).toEqual([]);
});
