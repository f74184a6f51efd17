import { join } from "node:path";
import { expect } from "vitest";
import { expectAccessible, startBrowser } from "../support/browser.js";

export const PASSWORD = "correct horse battery";
const PORTAL = "/settings/api-keys";

export const button = (within, name) => within.getByRole("button", { name, exact: true });
export const link = (within, name) => within.getByRole("link", { name, exact: true });
export const seeHeading = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor();

export async function submit(page, fields, buttonName) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  await button(page, buttonName).click();
}

/** Checks the page as it stands, and saves a picture of it if `SCREENSHOTS` names a folder. */
async function review(page, name) {
  await expectAccessible(page);
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

export async function mintKey(page, name) {
  await link(page, "Create key").click();
  await page.getByLabel("Name", { exact: true }).fill(name);
  for (const scope of ["orders:read", "orders:write"]) await page.getByRole("checkbox", { name: scope }).check();
  await button(page, "Create key").click();
  await seeHeading(page, "Key created");
  const key = await page.locator("pre").first().innerText();
  await link(page, "I have saved it").click();
  await button(page, "Revoke").waitFor();
  return key;
}

/**
 * What both examples promise. The steps in which they differ are `found(page, person)`, `invite(page, email)`,
 * `accept(page)` after signing up, and `enter(page)` after signing in. `meanwhile()` runs while keys are in use.
 */
export async function followJourney(context, { name, url, found, invite, accept, enter, meanwhile }) {
  const open = await startBrowser(context, url, Date.now);
  const look = (page, step) => review(page, `${name}-${step}`);
  async function call(key, method) {
    const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
    const body = method === "POST" ? JSON.stringify({ item: "Blue mug", quantity: 2 }) : undefined;
    const response = await fetch(`${url}/api/orders`, { method, headers, body });
    return `${response.status} ${(await response.json()).error?.code ?? "OK"}`;
  }

  const ada = await open({ path: "/sign-up" });
  await found(ada, { "Your name": "Ada Lovelace", Email: "ada@example.com", Password: PASSWORD });
  await seeHeading(ada, "Orders");
  await link(ada, "Team").click();
  await invite(ada, "bob@example.com");
  const invitation = await ada.getByLabel("Invitation link").inputValue();

  const bob = await open({ path: invitation });
  await submit(bob, { "Your name": "Bob Noyce", Email: "bob@example.com", Password: PASSWORD }, "Create account");
  await accept?.(bob);
  await seeHeading(bob, "Orders");
  await button(bob, "Sign out").click();
  await seeHeading(bob, "Sign in");

  // Signed out, the portal sends him to the app's own login.
  await bob.goto(PORTAL);
  await submit(bob, { Email: "bob@example.com", Password: "not the password" }, "Sign in");
  await bob.getByText(/email or password/).waitFor();
  await look(bob, "sign-in");
  await submit(bob, { Email: "bob@example.com", Password: PASSWORD }, "Sign in");
  await enter?.(bob);
  await seeHeading(bob, "Orders");

  await ada.goto("/team");
  await button(ada, "Make admin").click();
  await button(ada, "Make member").waitFor();
  await look(ada, "team");

  await link(bob, "API keys").click();
  const embedded = await mintKey(bob, "Warehouse");
  expect(new URL(bob.url()).pathname).toBe("/api-keys");
  await look(bob, "embedded-key");
  await bob.goto(PORTAL);
  const mounted = await mintKey(bob, "Shop");
  await meanwhile?.();
  expect([await call(embedded, "POST"), await call(mounted, "POST")]).toEqual(["200 OK", "200 OK"]);
  await ada.goto("/");
  expect(await ada.getByRole("cell", { name: "Blue mug" }).count()).toBe(2);
  await look(ada, "orders");

  await link(ada, "Team").click();
  await button(ada, "Make member").click();
  await button(ada, "Make admin").waitFor();
  expect([await call(mounted, "POST"), await call(mounted, "GET")]).toEqual(["403 POLICY_DENIED", "200 OK"]);

  await button(bob, "Revoke").click();
  await button(bob.getByRole("dialog"), "Revoke key").click();
  await bob.getByText("Revoked 1 key").waitFor();
  expect([await call(mounted, "GET"), await call(embedded, "GET")]).toEqual(["401 INVALID_API_KEY", "200 OK"]);
  for (const [path, step] of [
    [PORTAL, "mounted"],
    ["/api-keys", "embedded"],
  ]) {
    await bob.goto(path);
    await link(bob, "Warehouse").waitFor();
    await look(bob, step);
  }

  // Her cookie is of no use to another site's page.
  const forged = { headers: { origin: "http://127.0.0.1:1" }, data: { name: "Forged", scopes: ["orders:read"] } };
  expect((await ada.request.post(`${PORTAL}/api/keys`, forged)).status()).toBe(403);

  const { id, orgId } = await keyNamed(bob, "Warehouse");
  expect(orgId).toBeTruthy();
  await button(ada, "Remove").click();
  await ada.getByText("bob@example.com").waitFor({ state: "detached" });
  expect(await call(embedded, "GET")).toBe("401 INVALID_API_KEY");
  const record = await (await ada.request.get(`${PORTAL}/api/keys/${id}`)).json();
  expect(record).toMatchObject({ status: "revoked", revokedReason: "owner_left" });
  return { ada, invitation };
}

async function keyNamed(page, name) {
  return (await (await page.request.get(`${PORTAL}/api/keys`)).json()).find((key) => key.name === name);
}
