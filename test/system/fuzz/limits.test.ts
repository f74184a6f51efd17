import { join } from "node:path";
import { expect, test } from "vitest";
import { readRows } from "../../../cli/commands/keys/import/read-rows.js";
import { createApp } from "../../../index.js";
import { evalPolicy } from "../../../sdk/test.js";
import { ok, outcome, startApp, startTeam } from "../../support/app.js";
import { createFolder } from "../../support/folder.js";
import { dbFunctions, dbOf } from "../../support/functions.js";
import { rowOf } from "../../support/key-import.js";
import { entity } from "../../support/manifest.js";
import { nested } from "./support.js";

const INVALID = "400 VALIDATION_FAILED";
const names = (count) => Array.from({ length: count }, (_, index) => `n${index}`);
const fileOf = (content) => join(createFolder({ file: content }), "file");
const refusal = (pattern) => ({ code: "VALIDATION_FAILED", message: expect.stringMatching(pattern) });

test("a request is taken at each limit, and refused one past it", async () => {
  const { owner } = await startTeam();
  const create = (fields) => owner.post("/api/keys", { name: "k", scopes: ["*"], ...fields });
  const limits = [
    [200, (size) => create({ name: "x".repeat(size) })],
    [1000, (size) => create({ description: "x".repeat(size) })],
    [20, (size) => create({ tags: names(size) })],
    [200, (size) => create({ scopes: Array(size).fill("entity:Note:read") })],
    [100, (size) => create({ allowedIps: names(size).map((_, index) => `192.0.2.${index}`) })],
    [4096, (size) => create({ metadata: { a: "x".repeat(size - '{"a":""}'.length) } })],
    [64, (size) => create({ metadata: nested(size - 1) })],
    [1000, (size) => owner.get(`/api/keys?limit=${size}`)],
    [1000, (size) => owner.get(`/api/entities/Notice?limit=${size}`)],
    [200, (size) => owner.get(`/api/entities/Notice/cursor?after=${"x".repeat(size)}`)],
  ];
  for (const [most, send] of limits) {
    await ok(send(most));
    expect(await outcome(send(most + 1)), String(send)).toBe(INVALID);
  }
  const post = (bytes) => owner.post("/api/entities/Notice", { text: "x".repeat(bytes - '{"text":""}'.length) });
  await ok(post(2 ** 20));
  expect(await outcome(post(2 ** 20 + 1))).toBe("413 PAYLOAD_TOO_LARGE");
});

test("a filter's lists share one allowance", async () => {
  const db = dbOf(await startApp({ functions: dbFunctions }));
  const $in = names(10_000);
  await ok(db("query", "Note", { text: { $in } }));
  expect(await outcome(db("query", "Note", { text: { $in: [...$in, "x"] } }))).toBe(INVALID);
  const lists = { text: { $in, in: $in }, id: { $in, in: $in } };
  expect(await outcome(db("query", "Note", { where: lists, ...lists }))).toBe(INVALID);
  expect(await outcome(db("query", "Note", { text: { $like: "x".repeat(1001) } }))).toBe(INVALID);
});

test("an object in place of an entity's or a field's name is refused", async () => {
  const db = dbOf(await startApp({ functions: dbFunctions }));
  expect(await outcome(db("list", { toString: 1 }))).toBe("404 ENTITY_NOT_FOUND");
  expect(await outcome(db("lookup", "Note", { toString: 1 }, "x"))).toBe(INVALID);
});

test("a rule's length and nesting", () => {
  expect(evalPolicy("true".padEnd(4096))).toBe(true);
  expect(() => evalPolicy("true".padEnd(4097))).toThrow(/4096 characters/);
  expect(() => evalPolicy(`${"(".repeat(33)}true${")".repeat(33)}`)).toThrow(/32 deep/);
});

const wide = (count, indexed) =>
  entity("Wide", Object.fromEntries(names(count).map((name) => [name, "int"])), [
    { name: "all", fields: names(indexed) },
  ]);

test("the widest entity and index fit the database", async () => {
  const api = await startApp({ manifest: { entities: [wide(500, 32)] } });
  await api.seed("Wide", Object.fromEntries(names(500).map((name) => [name, 1])));
});

test.each([
  ["size", " ".repeat(4 * 2 ** 20 + 1), /4096 KiB/],
  ["nesting", JSON.stringify(nested(65)), /64 levels/],
  ["fields", JSON.stringify({ entities: [wide(501, 1)] }), /500/],
  ["fields in an index", JSON.stringify({ entities: [wide(33, 33)] }), /32/],
])("a manifest's %s", async (_limit, source, message) => {
  const env = { PYLON_DB_PATH: ":memory:", PYLON_LOG_LEVEL: "silent" };
  await expect(createApp({ manifest: fileOf(source), env }).then((app) => app.close())).rejects.toThrow(message);
});

test("an import file's nesting and columns", async () => {
  await expect(readRows(fileOf("[".repeat(20_000)))).rejects.toMatchObject(refusal(/Line 1.*64 levels/));
  await expect(readRows(fileOf(`hash,${names(499)}\n`))).resolves.toMatchObject({ rows: [] });
  await expect(readRows(fileOf(`hash,${names(500)}\n`))).rejects.toMatchObject(refusal(/500 columns/));
});

test.each(["remaining", "enabled", "expiresAt", "name", "tags", "metadata"])(
  "an imported %s that cannot be turned into text is named",
  async (column) => {
    const { api, owner } = await startTeam();
    const row = rowOf("sk_1", { userId: owner.id, [column]: { toString: 1, inner: nested(20_000) } });
    await expect(api.app.keys.import([row])).rejects.toMatchObject(refusal(new RegExp(`Row 1: .*${column}`)));
  },
);
