import { expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { action, createGate, mutation } from "../../support/functions.js";
import { manifest } from "../../support/manifest.js";

const functions = {
  plant: mutation((ctx) => ctx.scheduler.runAfter(1000, "relay")),
  relay: mutation((ctx) => ctx.scheduler.runAfter(1000, "mint")),
  mint: mutation((ctx) => ctx.keys.create({ name: "planted" })),
};

async function proveAddress(api, { email }) {
  const { dev_code: code } = await ok(api.post("/api/auth/magic/send", { email }));
  await ok(api.post("/api/auth/magic/verify", { email, code }));
}

test("a call scheduled before an address was taken back makes no key, and anyone else's does", async () => {
  const api = await startApp({ functions, env: { PYLON_DEV_MODE: "true" } });
  const [squatter, bystander] = [await api.signUp(), await api.signUp()];
  for (const user of [squatter, bystander]) await ok(user.post("/api/fn/plant"));
  await ok(bystander.delete("/api/auth/session"));

  await proveAddress(api, squatter);
  for (const _ of ["relay", "mint"]) {
    api.clock.advance(1000);
    await api.app.runJobs();
  }
  expect(await api.database.sql('SELECT "userId" FROM "ApiKey"')).toEqual([{ userId: bystander.id }]);
});

test("nor does a call that is scheduled afterwards, by an action that was already running", async () => {
  const gate = createGate();
  const slow = action(async (ctx) => {
    await gate.wait();
    return ctx.runMutation("relay");
  });
  const api = await startApp({ functions: { ...functions, slow }, env: { PYLON_DEV_MODE: "true" } });
  const squatter = await api.signUp();
  const running = squatter.post("/api/fn/slow");
  await gate.reached;

  await proveAddress(api, squatter);
  api.clock.advance(1000);
  gate.open();
  expect(await outcome(running)).toBe("401 INVALID_SESSION");
  api.clock.advance(1000);
  await api.app.runJobs();
  expect(await api.database.sql('SELECT "userId" FROM "ApiKey"')).toEqual([]);
});

test("an option of password_auth stops the start, since it would be ignored", async () => {
  const plugins = [{ name: "password_auth", config: { min_length: 20 } }];
  await expect(startApp({ manifest: manifest({ plugins }) })).rejects.toThrow(/password_auth.*no options/);
});
