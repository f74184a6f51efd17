import { expect, test, vi } from "vitest";
import { ok, startApp } from "../../support/app.js";
import { startProcess } from "../../support/process.js";

const SLOW = `export default { type: "action", args: {}, async handler() {
  const signalled = new Promise((resolve) => process.once("SIGTERM", () => setTimeout(resolve, 100)));
  console.log("entered");
  await signalled;
  return "finished";
} };`;

test("SIGTERM lets a request finish, and its use of a key is written before the exit", async () => {
  const server = await startProcess({ files: { "functions/slow.js": SLOW } });
  const owner = await server.signUp();
  await server.createOrg(owner);
  const key = await server.mintKey(owner);
  const answer = ok(key.post("/api/fn/slow"));
  await vi.waitFor(() => expect(server.output()).toContain("entered"), 10_000);

  const exitCode = server.stop("SIGTERM");
  expect(await answer).toBe("finished");
  expect(await exitCode).toBe(0);

  const { app } = await startApp({ database: server.database, now: Date.now });
  expect(await app.keys.usage(key.id)).toMatchObject({ allowed: 1, byScope: [{ scope: "fn:slow", allowed: 1 }] });
});
