import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generateKey } from "../../plugins/api_keys/rules/token.js";
import { commandIn, startWithCommand } from "../support/cli.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";

const { key } = generateKey("pk", "live");
const CHUNK_BYTES = 65_536;
// These open no database.
const once = test.skipIf(onPostgres);

once("keys are found in any kind of file, with no database, and are masked", async () => {
  const utf16 = () => Buffer.from(`\ufeff上\r\n${key}`, "utf16le");
  const folder = createFolder({
    "a/binary": Buffer.concat([Buffer.from([0, 255, 10, 0, 200]), Buffer.from(key), Buffer.from([0, 65])]),
    "big-endian": utf16().swap16(),
    "glued.json": `"my_token\\n${key}abc"`,
    // The first key spans two chunks, and the second ends just before one does.
    large: `${"\n".repeat(CHUNK_BYTES - 30)}${key}`.padEnd(3 * CHUNK_BYTES - 70) + key.padEnd(CHUNK_BYTES),
    "little-endian": utf16(),
    typo: key.slice(0, -1) + (key.endsWith("a") ? "b" : "a"),
  });
  symlinkSync(folder, join(folder, "a", "loop"));
  const { code, stdout, output } = await commandIn(folder)(["scan", "."]);
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => line.split(/ +/));
  const places = ["a/binary:2", "big-endian:2", "glued.json:1", "large:65507", "large:65507", "little-endian:2"];
  expect(rows).toEqual(places.map((place) => [place, `${key.slice(0, 16)}…${key.slice(-4)}`, "unchecked"]));
  expect(output).not.toContain(key.slice(16, 24));
  expect(code).toBe(1);
});

once("it exits 0 only when all was read and nothing found", async () => {
  const cli = commandIn(createFolder({ clean: "pk_nothing" }));
  expect((await cli(["scan", "clean"])).code).toBe(0);
  expect((await cli(["scan", "clean", "missing"])).code).toBe(1);
  expect((await cli(["scan", "-", "--offline"], { input: `\n${key}` })).stdout).toMatch(/^-:2 /);
});

test("it says which keys are live, and writes nothing", async () => {
  const { api, owner, folder, cli } = await startWithCommand();
  const [live, revoked] = [await api.mintKey(owner, ["*"], { remaining: 1 }), await api.mintKey(owner)];
  await api.app.keys.revoke(revoked.id);
  writeFileSync(join(folder, "leak"), [live.key, revoked.key, key].join("\n"));
  const before = await api.database.dump();
  const { stdout, output } = await cli(["scan", "leak", "--json"]);
  expect(JSON.parse(stdout).findings).toMatchObject([
    { line: 1, status: "live", id: live.id },
    { line: 2, status: "revoked", id: revoked.id },
    { line: 3, status: "unknown", id: null },
  ]);
  expect(output).not.toContain(live.key);
  expect(await api.database.dump()).toBe(before);
});
