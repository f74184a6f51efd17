import { afterAll, beforeAll, expect, test } from "vitest";
import { closeBrowser } from "../support/browser.js";
import { button, followJourney, submit } from "./journey.js";
import { installExample } from "./project.js";

let example;

beforeAll(async () => {
  example = await installExample("express-drizzle");
  // The build is the type check.
  await example.npm("run", "build");
  await example.npm("run", "db:push");
});
afterAll(closeBrowser);
afterAll(() => example?.remove());

test("a key follows its owner from sign-in to removal, and outlives a push of the schema", async (context) => {
  const { ada, invitation } = await followJourney(context, {
    name: "express",
    url: await example.serve("start"),
    found: (page, person) => submit(page, { ...person, Organization: "Acme" }, "Create account"),
    invite: (page) => button(page, "Invite").click(),
    meanwhile: async () => expect(await example.npm("run", "db:push")).toContain("No changes detected"),
  });

  expect((await fetch(invitation)).status).toBe(404);
  const forged = await ada.request.post("/team/invitations", { headers: { origin: "http://127.0.0.1:1" } });
  expect(forged.status()).toBe(403);
});
