import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect } from "vitest";
import { startDashboard } from "../../../support/browser.js";
import { mutation } from "../../../support/functions.js";
import { apiKeys, entity, manifest } from "../../../support/manifest.js";
import { button } from "./shell-support.js";

/** Each test starts a browser, and axe takes seconds on a busy machine. */
export const SLOW = { timeout: 90_000 };

export const see = (page, text) => page.getByText(text).first().waitFor();
export const confirm = (page, name) => button(page.getByRole("dialog"), name).click();
export const pageOf = (key) => `/keys#/key/${key.id}`;

export async function copied(page, label) {
  await button(page, label).click();
  return page.evaluate(() => navigator.clipboard.readText());
}

/** Runs a line in a shell, as someone who pasted it would. */
export async function runCurl(line) {
  expect(line).toMatch(/^curl 'http:\/\/127\.0\.0\.1:\d+\//);
  const options = { env: { PATH: process.env.PATH }, timeout: 15_000 };
  const { stdout } = await promisify(execFile)("sh", ["-c", `${line} -w '%{http_code}'`], options);
  return { status: Number(stdout.slice(-3)), body: JSON.parse(stdout.slice(0, -3)) };
}

/** An organization in an app with every kind of scope. Only owners may read an `Audit`. */
export async function startAcme(context, config = {}) {
  const dashboard = await startDashboard(context, {
    manifest: manifest({
      entities: [entity("Audit", { orgId: "id(Org)" })],
      policies: [
        { match: "Audit", read: "data.orgId == auth.tenantId && auth.hasRole('owner')" },
        { action: "deploy", allow: "auth.userId != null" },
      ],
      plugins: [
        apiKeys({
          publishable_scopes: ["entity:Notice:read"],
          custom_scopes: { "reports:export": { description: "Download reports" } },
          ...config,
        }),
      ],
    }),
    functions: { deploy: mutation(() => ({})) },
  });
  const { api } = dashboard;
  const owner = await api.signUp("owner");
  const orgId = await api.createOrg(owner);
  const join = async (role) => api.addMember(owner, orgId, await api.signUp(role), role);
  return { ...dashboard, owner, orgId, join };
}
