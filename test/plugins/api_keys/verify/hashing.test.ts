import argon2 from "argon2";
import { expect, test } from "vitest";
import { ok, outcome, SECRET, startApp } from "../../../support/app.js";
import { countArgon2 } from "../../../support/argon2.js";

const ME = "/api/auth/me";

async function startWithKey(options) {
  const api = await startApp(options);
  const user = await api.signUp();
  return { api, user, key: await api.mintKey(user) };
}

test.each([
  ["by default", { manifest: { plugins: [{ name: "api_keys" }] } }, ["m=19456", "p=1", "t=2"]],
  ["as configured", {}, ["m=64", "p=1", "t=1"]],
])("keyHash is Argon2id of the whole key, %s", async (_, options, expected) => {
  const { api, key } = await startWithKey(options);
  const [{ keyHash }] = await api.database.sql('SELECT "keyHash" FROM "ApiKey"');
  const [, kind, , cost] = keyHash.split("$");
  expect([kind, cost.split(",").sort()]).toEqual(["argon2id", expected]);
  expect(await argon2.verify(keyHash, key.key)).toBe(true);
});

test("a wrong key costs no Argon2id run, and every kind gets the same code", async () => {
  const { api, user, key } = await startWithKey();
  const { key: ofAnotherApp } = await startWithKey();
  const revoked = await api.mintKey(user);
  await ok(user.delete(`/api/keys/${revoked.id}`));
  const changedAt = (at) => key.key.slice(0, at) + (key.key[at] === "a" ? "b" : "a") + key.key.slice(at + 1);
  const typos = Array.from({ length: key.key.length - 3 }, (_, index) => changedAt(index + 3));
  const runs = countArgon2();
  for (const wrong of [...typos, key.key.slice(0, -1), `${key.key}a`, ofAnotherApp.key, revoked.key, "pk_"]) {
    expect(await outcome(api.as(wrong).get(ME))).toBe("401 INVALID_API_KEY");
  }
  expect(runs()).toBe(0);
  await api.mintKey(user);
  expect(runs()).toBe(1);
});

test("a right key costs none either, even after a restart", async () => {
  const { api, key } = await startWithKey();
  await ok(key.get(ME));
  await api.restart();
  const runs = countArgon2();
  await ok(key.get(ME));
  expect(runs()).toBe(0);
});

test("a new secret breaks no key, and costs one run however many requests arrive", async () => {
  const { api, key } = await startWithKey();
  await api.restart({ env: { PYLON_SECRET: `another-${SECRET}` } });
  const runs = countArgon2();
  await Promise.all(Array.from({ length: 20 }, () => ok(key.get(ME))));
  await api.restart();
  await ok(key.get(ME));
  expect(runs()).toBe(1);
});

test.each([
  ["the hash of something else", () => argon2.hash("something else", { memoryCost: 64, timeCost: 1, parallelism: 1 })],
  ["not a hash", () => "damaged"],
  ["empty", () => ""],
  ["null", () => null],
])("a key in use stops when its keyHash becomes %s", async (_, replacement) => {
  const { api, key } = await startWithKey();
  await ok(key.get(ME));
  await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?', [await replacement()]);
  expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
});

test("a stored deadline that cannot be read does not mean never", async () => {
  const { api, key } = await startWithKey();
  await api.database.sql(`UPDATE "ApiKey" SET "expiresAt" = 'yesterday'`);
  expect((await key.get(ME)).status).toBe(401);
});
