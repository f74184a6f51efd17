import argon2 from "argon2";
import { expect, onTestFinished, test, vi } from "vitest";
import { outcome, SECRET, startApp } from "../../support/app.js";
import { login, meOf } from "./support.js";

const BURST = 40;

test("a key that needs Argon2id is verified ahead of a burst of sign-ins that came first", async () => {
  const api = await startApp();
  const key = await api.mintKey(await api.signUp());
  // A new secret voids the key's seal, and a restart empties the cache.
  await api.restart({ env: { PYLON_SECRET: `other-${SECRET}` } });
  const verify = vi.spyOn(argon2, "verify");
  onTestFinished(() => verify.mockRestore());

  const finished = [];
  const burst = Array.from({ length: BURST }, (_, index) =>
    outcome(login(api, `user${index}@example.org`, "wrong")).then((answer) => finished.push(answer)),
  );
  // Every sign-in has passed its throttles, and so is in line for Argon2id.
  await vi.waitUntil(async () => (await api.database.sql("SELECT id FROM pylon_throttles")).length >= 3 * BURST + 3, {
    interval: 1,
    timeout: 20_000,
  });
  finished.push(await outcome(meOf(key)));
  await Promise.all(burst);

  expect(verify.mock.calls.filter(([, secret]) => secret !== "wrong")).toHaveLength(1);
  expect(finished.filter((answer) => answer === "401 INVALID_CREDENTIALS")).toHaveLength(BURST);
  expect(finished.slice(0, BURST * 0.75)).toContain("200");
});
