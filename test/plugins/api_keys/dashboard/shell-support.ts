import { expect } from "vitest";
import { PASSWORD } from "../../../support/app.js";

export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const field = (page, label) => page.getByLabel(label, { exact: true });
export const seeHeading = (page, name) => page.getByRole("heading", { level: 1, name, exact: true }).waitFor();
export const seeOrg = (page, name) => button(page, `Organization: ${name}`).waitFor();

export async function submitPassword(page, email, password = PASSWORD) {
  await field(page, "Email").fill(email);
  await field(page, "Password").fill(password);
  await page.keyboard.press("Enter");
}

export async function expectNothingKept(page) {
  const kept = () => [localStorage.length, sessionStorage.length, document.cookie, location.search, location.hash];
  expect(await page.evaluate(kept)).toEqual([0, 0, "", "", ""]);
}
