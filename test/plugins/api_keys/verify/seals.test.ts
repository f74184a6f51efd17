import { setImmediate as nextTurn } from "node:timers/promises";
import argon2 from "argon2";
import { expect, test } from "vitest";
import { SECRET, startApp, startTeam } from "../../../support/app.js";
import { countArgon2 } from "../../../support/argon2.js";
import { standing } from "../../../support/fleet.js";

const DEAD = "401 INVALID_API_KEY";
const NEW_SECRET = { env: { PYLON_SECRET: `another-${SECRET}` } };
const cheapHash = (text) => argon2.hash(text, { memoryCost: 64, timeCost: 1, parallelism: 1 });

async function startWithKeys(count) {
  const { api, owner } = await startTeam();
  const keys = [];
  while (keys.length < count) keys.push((await api.mintKey(owner)).key);
  return { api, keys };
}

/** The distinct standings from 50 requests at once for each key. */
async function burst(api, keys) {
  const requests = keys.flatMap((key) => Array.from({ length: 50 }, () => standing(api, key)));
  return [...new Set(await Promise.all(requests))];
}

test("first uses cost no Argon2id run, after a restart or in another app", async () => {
  const { api, keys } = await startWithKeys(3);
  await api.restart();
  const other = await startApp({ database: api.database });
  const runs = countArgon2();
  expect([await burst(api, keys), await burst(other, keys)]).toEqual([["owner"], ["owner"]]);
  expect(runs()).toBe(0);
});

test("a changed secret breaks no key, and costs one run for each key in all", async () => {
  const { api, keys } = await startWithKeys(3);
  await api.restart(NEW_SECRET);
  const runs = countArgon2();
  expect([await burst(api, keys), await burst(api, keys)]).toEqual([["owner"], ["owner"]]);
  expect(runs()).toBe(3);
  await api.restart();
  expect(await burst(api, keys)).toEqual(["owner"]);
  expect(runs()).toBe(3);
});

test("apps with different secrets, as in a rolling change, do not keep undoing each other's seals", async () => {
  const { api, keys } = await startWithKeys(1);
  const other = await startApp({ database: api.database, ...NEW_SECRET });
  const runs = countArgon2();
  for (let round = 0; round < 20; round++) {
    expect([await standing(api, keys[0]), await standing(other, keys[0])]).toEqual(["owner", "owner"]);
  }
  expect(runs()).toBeLessThanOrEqual(2);
});

test("a replaced keyHash stops the key, and costs one run however often it is tried", async () => {
  const { api, keys } = await startWithKeys(1);
  expect(await burst(api, keys)).toEqual(["owner"]);
  await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?', [await cheapHash("something else")]);
  const runs = countArgon2();
  expect(await burst(api, keys)).toEqual([DEAD]);
  for (let request = 0; request < 10; request++) expect(await standing(api, keys[0])).toBe(DEAD);
  expect(runs()).toBe(1);

  await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?', [await cheapHash(keys[0])]);
  expect(await burst(api, keys)).toEqual(["owner"]);
});

test("a failed proof is not run again when its key is read anew", async () => {
  const { api, keys } = await startWithKeys(1);
  await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?', [await cheapHash("something else")]);
  const runs = countArgon2();
  for (let round = 0; round < 3; round++) {
    await api.database.sql('UPDATE "ApiKey" SET "name" = ?', [`name ${round}`]);
    expect(await standing(api, keys[0])).toBe(DEAD);
  }
  expect(runs()).toBe(1);
});

test.each([
  ["matches", (key) => key, true],
  ["does not match", () => "something else", false],
])("a hash that %s costs one run, though requests arrive all through it", async (_, hashed, isValid) => {
  const { api, keys } = await startWithKeys(1);
  const runs = countArgon2();
  for (let round = 0; round < 10; round++) {
    await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?', [await cheapHash(hashed(keys[0]))]);
    const before = runs();
    const answers = [];
    let answered = 0;
    while (answered < 20) {
      answers.push(api.app.keys.verify(keys[0]).finally(() => answered++));
      await nextTurn();
    }
    expect(new Set((await Promise.all(answers)).map(({ valid }) => valid))).toEqual(new Set([isValid]));
    expect(runs() - before).toBe(1);
  }
});

test("another key's hash and seal do not vouch for a key", async () => {
  const { api, keys } = await startWithKeys(2);
  const [first] = await api.database.sql('SELECT "keyHash", "keySeal" FROM "ApiKey"');
  await api.database.sql('UPDATE "ApiKey" SET "keyHash" = ?, "keySeal" = ?', [first.keyHash, first.keySeal]);
  expect((await burst(api, keys)).sort()).toEqual([DEAD, "owner"]);
});
