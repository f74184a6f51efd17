import { afterAll, expect, test } from "vitest";
import { ok, outcome } from "../../../support/app.js";
import { closeBrowser, expectAccessible, PHONE } from "../../../support/browser.js";
import { copied, pageOf, runCurl, SLOW, see, startAcme } from "./keys-support.js";
import { button, field, seeHeading } from "./shell-support.js";

const LIMITER = "Limit a scope to one row or resource";
const complaintOf = (control) => control.evaluate((element) => element.validationMessage);

afterAll(closeBrowser);

test("a new key is held to one row and one resource, and carries metadata", SLOW, async (context) => {
  const { api, open, owner, orgId } = await startAcme(context);
  const siteId = await api.seed("Project", { orgId, title: "Website" });
  await api.seed("Project", { orgId, title: "Payroll" });
  const page = await open(owner, { path: "/keys#/new", viewport: PHONE });
  await field(page, "Name").fill("Site");
  await field(page, "Project: read").check();
  await page.getByText(LIMITER).click();
  const scopes = await field(page, "Scope").locator("option").allTextContents();
  expect(scopes.filter((scope) => /\*|^(fn|keys):/.test(scope))).toEqual([]);
  await field(page, "Row id").fill("two ids");
  await button(page, "Add").click();
  await see(page, "Give one id, with no spaces.");

  await field(page, "Row id").fill(siteId);
  await button(page, "Create key").click();
  expect(await complaintOf(field(page, "Row id"))).toContain("Press Add");
  await field(page, "Row id").press("Enter");
  await field(page, "Project: read").and(page.locator(":indeterminate")).waitFor();
  await field(page, "Scope").selectOption("reports:export");
  await field(page, "Resource id").fill("ada@example.com");
  await button(page, "Add").click();

  await page.getByText("Advanced").click();
  for (const text of ["[1]", "{ team: billing }"]) {
    await field(page, "Metadata").fill(text);
    await page.getByText("Advanced").click();
    await button(page, "Create key").click();
    await field(page, "Metadata").waitFor();
    expect(await complaintOf(field(page, "Metadata"))).toContain("Write a JSON object");
  }
  await field(page, "Metadata").fill('{ "team": "<b>billing</b>" }');
  await expectAccessible(page);
  await button(page, "Create key").click();

  const { body } = await runCurl(await copied(page, "Copy command"));
  expect(body.data.map(({ title }) => title)).toEqual(["Website"]);
  expect(await ok(owner.get("/api/keys"))).toMatchObject([
    {
      scopes: [`entity:Project:read@${siteId}`, "reports:export@ada@example.com"],
      metadata: { team: "<b>billing</b>" },
    },
  ]);

  await page.getByRole("link", { name: "I have saved it" }).click();
  await page.getByText("Metadata").click();
  await see(page, '"team": "<b>billing</b>"');
  await field(page, "Action").selectOption("reports:export");
  await field(page, "Resource id (optional)").fill("ada@example.com");
  await button(page, "Check").click();
  await see(page, "Yes.");
  await expectAccessible(page);
});

test("edits keep row scopes and metadata, until they are what is edited", SLOW, async (context) => {
  const { api, open, owner, orgId } = await startAcme(context);
  const siteId = await api.seed("Project", { orgId, title: "Website" });
  const payrollId = await api.seed("Project", { orgId, title: "Payroll" });
  const metadata = { plan: { seats: 3, regions: ["eu", null] }, note: "two\nlines", "": false };
  const rows = ["entity:Note:read@n1", "reports:export@q1"];
  const scopes = [...rows, "entity:Note:read", "entity:Project:read", "fn:deploy"];
  const key = await api.mintKey(owner, scopes, { metadata });
  const page = await open(owner, { path: pageOf(key) });
  async function edit(steps) {
    await button(page, "Edit").click();
    await steps();
    await button(page, "Save changes").click();
    await button(page, "Rotate").waitFor();
    return ok(owner.get(`/api/keys/${key.id}`));
  }

  expect(await edit(() => field(page, "Name").fill("Renamed"))).toMatchObject({ scopes, metadata });
  await seeHeading(page, "Renamed");

  const narrowed = await edit(async () => {
    await page.getByRole("checkbox", { name: /^deploy/ }).uncheck();
    await field(page, "Note: read").click();
    await page.getByText(LIMITER).click();
    await field(page, "Row id").fill(siteId);
    await button(page, "Add").click();
  });
  expect(narrowed).toMatchObject({ scopes: [...rows, `entity:Project:read@${siteId}`], metadata });
  expect(await outcome(key.get(`/api/entities/Project/${siteId}`))).toBe("200");
  expect(await outcome(key.get(`/api/entities/Project/${payrollId}`))).toBe("403 INSUFFICIENT_SCOPE");

  const cleared = await edit(async () => {
    await page.getByText("Advanced").click();
    expect(JSON.parse(await field(page, "Metadata").inputValue())).toEqual(metadata);
    await field(page, "Metadata").fill("");
  });
  expect(cleared).toMatchObject({ scopes: narrowed.scopes, metadata: null });
});
