import { createHash } from "node:crypto";
import argon2 from "argon2";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY } from "../../../../support/app.js";
import { countArgon2 } from "../../../../support/argon2.js";
import { digest, failure, oldKey, rowOf, startLibrary } from "../../../../support/key-import.js";

const DEAD = "INVALID_API_KEY";

test.each(["hex", "base64", "base64url"])("a %s hash verifies, and gains Argon2id in one run", async (encoding) => {
  const { keys, database, verdict } = await startLibrary();
  const key = oldKey();
  await keys.import([rowOf(key, { hash: digest(key, encoding) })]);
  expect(await database.dump()).toContain(`sha256:${digest(key)}`);
  const runs = countArgon2();
  expect(await Promise.all([key, key, `${key}x`].map((text) => verdict(text)))).toEqual(["valid", "valid", DEAD]);
  await vi.waitFor(async () => expect(await database.dump()).toContain("$argon2id$"), 20_000);
  expect(await database.dump()).not.toContain(digest(key));
  expect(await keys.verify(key)).toMatchObject({ valid: true, key: { imported: true } });
  expect(runs()).toBe(1);
});

test("close() gives Argon2id to a few keys that wait for it", async () => {
  const { keys, database, verdict } = await startLibrary();
  const issued = Array.from({ length: 10 }, () => oldKey());
  await keys.import(issued.map((key) => rowOf(key)));
  expect(await Promise.all(issued.map((key) => verdict(key)))).toEqual(Array(10).fill("valid"));
  await keys.close();
  expect(await database.sql(`SELECT id FROM "ApiKey" WHERE "keyHash" LIKE '$argon2id$%'`)).toHaveLength(10);
});

test("a cached key that missed its turn at Argon2id gets another when it is next used", async () => {
  const { keys, database, verdict } = await startLibrary();
  const issued = [oldKey(), oldKey(), oldKey()];
  await keys.import(issued.map((key) => rowOf(key)));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const hash = vi.spyOn(argon2, "hash").mockRejectedValueOnce(new Error("Memory allocation error"));
  const waiting = () => database.sql(`SELECT id FROM "ApiKey" WHERE "keyHash" LIKE 'sha256:%'`);
  for (const key of issued) expect(await verdict(key)).toBe("valid");

  vi.advanceTimersByTime(10_000);
  await vi.waitFor(async () => expect(await waiting()).toHaveLength(1), 20_000);
  expect(await verdict(issued[0])).toBe("valid");
  await vi.waitFor(async () => expect(await waiting()).toEqual([]), 20_000);
  expect(hash).toHaveBeenCalledTimes(4);
});

test("half a digest is not enough, and a key outside every registered prefix is not found", async () => {
  const { keys, verdict } = await startLibrary();
  const [half, stray, spaced] = [oldKey(), oldKey("other_"), "sk_with a space"];
  const halfHash = digest(half).slice(0, 32).padEnd(64, "0");
  await keys.import([rowOf(half, { hash: halfHash }), rowOf(stray), rowOf(spaced)]);
  expect([await verdict(half), await verdict(stray), await verdict(spaced)]).toEqual([DEAD, DEAD, DEAD]);
  await keys.import([rowOf(stray, { prefix: "other_" })]);
  expect(await verdict(stray)).toBe("valid");
});

test("a second import revives and changes nothing, and a successor is not imported", async () => {
  const { keys, database, verdict } = await startLibrary();
  const [dead, rotated, live] = [oldKey(), oldKey(), oldKey()];
  await keys.import([rowOf(dead, { revoked: true }), rowOf(rotated), rowOf(live, { scopes: ["a"] })]);
  expect(await database.dump()).not.toContain(digest(dead));
  expect(await keys.rotate((await keys.verify(rotated)).key.id)).toMatchObject({ imported: false });
  const again = await keys.import([rowOf(dead), rowOf(rotated), rowOf(live, { scopes: ["*"], enabled: false })]);
  expect(again).toMatchObject({ imported: 0, skipped: 3, warnings: [expect.stringMatching(/^Row 3: stopped/)] });
  expect([await verdict(dead), await verdict(rotated)]).toEqual([DEAD, DEAD]);
  expect((await keys.verify(live)).key.scopes).toEqual(["a"]);
});

test("every bad row is named, no hash is shown, and nothing is written", async () => {
  const { keys, database } = await startLibrary({ scopes: ["a"] });
  const good = rowOf(oldKey());
  const before = await database.dump();
  expect(await keys.import([good], { dryRun: true })).toMatchObject({ dryRun: true, imported: 1 });
  const bad = [
    [{ hash: good.hash }, "same as in row 1"],
    [{ hash: createHash("sha512").digest("hex") }, "SHA-512"],
    [{ expiresAt: "01/02/2040" }, '"01/02/2040". Write the year first'],
    [{ expiresAt: "2040-01-02 10:00" }, "no time zone"],
    [{ expiresAt: good.hash }, '"expiresAt" cannot be read.'],
    [{ prefix: "pylon_" }, "session tokens"],
    [{ prefix: undefined }, 'No "prefix"'],
    [{ scopes: ["b"] }, "not a scope"],
    [{ blocked: true }, 'Unknown column "blocked"'],
    [{ remaining: "1.000" }, "without separators"],
  ];
  const message = await failure(keys.import([good, ...bad.map(([fields]) => rowOf(oldKey(), fields))]));
  for (const [index, [, text]] of bad.entries()) {
    expect(message.split("\n").find((line) => line.startsWith(`Row ${index + 2}:`))).toContain(text);
  }
  expect(message).not.toContain(good.hash.slice(0, 20));
  expect(await failure(keys.import([good], { dryrun: true }))).toContain("dryrun");
  expect(await database.dump()).toBe(before);
});

test("a failure after some batches were written leaves none of them", async () => {
  const { keys } = await startLibrary();
  const rows = Array.from({ length: 1200 }, () => rowOf(oldKey()));
  function onProgress({ phase, done }) {
    if (phase === "writing" && done > 500) throw new Error("interrupted");
  }
  await expect(keys.import(rows, { onProgress })).rejects.toThrow("interrupted");
  expect(await keys.import(rows)).toMatchObject({ imported: 1200, skipped: 0 });
});

test("limits carry over, the refill keeps its schedule, and the operator's limits fill the gaps", async () => {
  let nowMs = Date.parse("2031-01-01T00:00:00Z");
  const { keys, verdict } = await startLibrary({ now: () => nowMs, config: { max_lifetime_days: 10 } });
  const key = oldKey();
  const refill = { amount: 5, intervalSeconds: 30 * 86_400 };
  const fields = { remaining: 0, refill, nextRefillAt: "2031/01/02", allowedIps: "203.0.113.0/24" };
  expect((await keys.import([rowOf(key, fields)])).warnings[0]).toContain("max_lifetime_days");
  const from = { ip: "203.0.113.7" };
  expect([await verdict(key), await verdict(key, from)]).toEqual(["IP_NOT_ALLOWED", "QUOTA_EXCEEDED"]);
  nowMs += DAY;
  expect((await keys.verify(key, from)).key.remaining).toBe(4);
  nowMs += 9 * DAY;
  expect(await verdict(key, from)).toBe("API_KEY_EXPIRED");
});

test("keypal's rows keep their resources, and salted ones are refused", async () => {
  const { keys, verdict } = await startLibrary();
  const [key, revoked] = [oldKey(), oldKey()];
  const metadata = { ownerId: "u", scopes: ["read"], resources: { "site:1": ["write"] }, rotatedTo: null };
  const rows = (salt) => [
    { id: "1", key_hash: digest(key + salt), metadata: JSON.stringify(metadata) },
    { id: "2", keyHash: digest(revoked + salt), metadata: { ...metadata, revokedAt: "2020-01-01T00:00:00Z" } },
  ];
  const options = { preset: "keypal", prefix: "sk_" };
  expect(await failure(keys.import(rows(""), options))).toContain("--sample-key");
  expect(await failure(keys.import(rows("pepper"), { ...options, sampleKey: key }))).toContain("salted");
  const starred = [{ keyHash: digest(key), metadata: { ownerId: "u", scopes: ["*"] } }];
  expect(await failure(keys.import(starred, { ...options, unsalted: true }))).toContain("special meaning");
  await keys.import(rows(""), { ...options, sampleKey: key });
  expect(await verdict(key, { scopes: ["read", "write@site:1"] })).toBe("valid");
  expect(await verdict(key, { scopes: ["write@site:2"] })).toBe("INSUFFICIENT_SCOPE");
  expect(await verdict(revoked)).toBe(DEAD);
});
