import { afterAll, expect, test } from "vitest";
import { DAY, ok, outcome } from "../../../support/app.js";
import { closeBrowser, expectAccessible, PHONE } from "../../../support/browser.js";
import { confirm, pageOf, SLOW, see, startAcme } from "./keys-support.js";
import { button, field, seeHeading } from "./shell-support.js";

afterAll(closeBrowser);

test(
  "shows usage and quota, explains a refusal, and drops only scopes that are still unused",
  SLOW,
  async (context) => {
    const { api, open, owner } = await startAcme(context);
    const scopes = ["entity:Project:read", "entity:Notice:read", "fn:deploy"];
    const key = await api.mintKey(owner, scopes, { refill: { amount: 10, intervalSeconds: 7 * 86_400 } });
    await key.get("/api/entities/Project");
    api.clock.advance(2 * DAY);
    await key.get("/api/entities/Project");
    await key.get("/api/entities/Note");

    const page = await open(owner, { path: pageOf(key) });
    await page.getByRole("img", { name: "last 30 days: 2 allowed, 1 denied" }).waitFor();
    await page.getByText("Show as a table").click();
    await page.getByRole("row", { name: "Mar 6 1 1" }).waitFor();
    await button(page, "24h").click();
    await page.getByRole("img", { name: "last 24 hours: 1 allowed, 1 denied" }).waitFor();
    await see(page, "8 of 10 left");
    await see(page, "Refused 1 request: INSUFFICIENT_SCOPE");

    await field(page, "Action").selectOption("entity:Project:delete");
    await button(page, "Check").click();
    await page.getByRole("status").getByText("INSUFFICIENT_SCOPE").waitFor();
    await page.getByText("Show each check").click();
    await expectAccessible(page);
    await page.setViewportSize(PHONE);
    await page.emulateMedia({ colorScheme: "dark" });
    await expectAccessible(page);
    await field(page, "Action").selectOption("entity:Project:read");
    await button(page, "Check").click();
    await see(page, "Yes.");

    await ok(key.get("/api/entities/Notice"));
    await button(page, "Drop 2 unused scopes").click();
    await see(page, "Edited: scopes");
    expect((await ok(owner.get(`/api/keys/${key.id}`))).scopes).toEqual(["entity:Project:read", "entity:Notice:read"]);
  },
);

test("an edit narrows scopes, and leaves alone what was not touched", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context);
  const limits = { remaining: 5, idleTimeoutSeconds: 1000, rateLimit: { limit: 9, windowSeconds: 45 } };
  const key = await api.mintKey(owner, ["entity:Project:*", "entity:Note:read@n1"], limits);
  const page = await open(owner, { path: pageOf(key) });
  await button(page, "Edit").click();
  await field(page, "Project: delete").uncheck();
  expect(await page.getByRole("checkbox").count()).toBe(3);
  await ok(key.get("/api/entities/Project"));
  await field(page, "Name").fill("<b>Renamed</b>");
  await page.getByText("Advanced").click();
  await field(page, "Rate limit (requests)").fill("");
  await expectAccessible(page);
  await button(page, "Save changes").click();
  await seeHeading(page, "<b>Renamed</b>");
  await see(page, "Edited: name, scopes, rate limit");
  expect(await ok(owner.get(`/api/keys/${key.id}`))).toMatchObject({
    scopes: ["entity:Note:read@n1", "entity:Project:read", "entity:Project:write"],
    remaining: 4,
    idleTimeoutSeconds: 1000,
    rateLimit: null,
    expiresAt: null,
  });
});

test("tightening a refilling quota gives back nothing that was spent", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context);
  const key = await api.mintKey(owner, ["*"], { remaining: 100, refill: { amount: 1000, intervalSeconds: 86_400 } });
  const page = await open(owner, { path: pageOf(key) });
  for (const [quota, left] of [
    ["500", "100 of 500 left"],
    ["50", "50 of 50 left"],
  ]) {
    await button(page, "Edit").click();
    await page.getByText("Advanced").click();
    await field(page, "Quota (requests)").fill(quota);
    await button(page, "Save changes").click();
    await see(page, `of ${quota} left`);
    expect(await page.getByText(left).count()).toBe(1);
  }
});

test("an admin pauses and revokes a member's key, but cannot edit or rotate it", SLOW, async (context) => {
  const { api, open, owner, join } = await startAcme(context);
  const [admin, editor] = [await join("admin"), await join("editor")];
  const key = await api.mintKey(editor);
  const page = await open(admin, { path: pageOf(key) });
  await button(page, "Pause").click();
  await see(page, "until you resume it");
  expect(await page.getByRole("button", { name: /^(Edit|Rotate|Drop)/ }).count()).toBe(0);
  expect(await outcome(key.get("/api/auth/me"))).toBe("401 API_KEY_DISABLED");

  const editorsPage = await open(editor, { path: pageOf(key) });
  await see(editorsPage, `by ${admin.email}`);
  await see(editorsPage, /Paused by an owner or admin .* until they resume it/);
  expect(await button(editorsPage, "Resume").count()).toBe(0);
  await editorsPage.goto(pageOf(await api.mintKey(owner)));
  await see(editorsPage, "Key not found");

  await button(page, "Resume").click();
  await button(page, "Pause").waitFor();
  expect(await outcome(key.get("/api/auth/me"))).toBe("200");
  await button(page, "Revoke").click();
  await confirm(page, "Revoke key");
  await see(page, "Revoked on");
  expect(await outcome(key.get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
});

test("the audit trail pages back to the key's creation", SLOW, async (context) => {
  const { api, open, owner } = await startAcme(context);
  const key = await api.mintKey(owner);
  for (let edits = 0; edits < 10; edits++) {
    api.clock.advance(1);
    await ok(owner.patch(`/api/keys/${key.id}`, { name: `name ${edits}` }));
  }
  const page = await open(owner, { path: pageOf(key) });
  await button(page, "Show older events").click();
  await page.getByRole("listitem").filter({ hasText: "Created" }).waitFor();
  expect(await page.getByText("Edited: name").count()).toBe(10);
});
