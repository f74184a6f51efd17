import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import BetterSqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { createKeys } from "../../index.js";
import { DAY, outcome, SECRET } from "../support/app.js";
import { commandIn, startWithCommand } from "../support/cli.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { digest, oldKey, startLibrary } from "../support/key-import.js";
import { manifest } from "../support/manifest.js";
import { runSample, shellSamples } from "../support/samples.js";
import { requireTool } from "../support/tools.js";

async function issueWithBetterAuth(file = ":memory:") {
  const database = new BetterSqlite(file);
  const plugins = [apiKey({ enableMetadata: true })];
  const options = { database, baseURL: "http://localhost", secret: SECRET, telemetry: { enabled: false }, plugins };
  await (await getMigrations(options)).runMigrations();
  const { api, $context } = betterAuth(options);
  const data = { name: "owner", email: "owner@example.com", createdAt: new Date(), updatedAt: new Date() };
  const { id: userId } = await (await $context).adapter.create({ model: "user", data });
  const issue = (body) => api.createApiKey({ body: { userId, ...body } });
  const issued = {
    plain: await issue({ name: 'CI, "main"', metadata: { plan: "pro" }, permissions: { files: ["read"] } }),
    metered: await issue({ prefix: "acme_", remaining: 2, refillAmount: 9, refillInterval: 30 * DAY }),
    disabled: await issue({}),
    expired: await issue({ expiresIn: 86_400 }),
  };
  await api.updateApiKey({ body: { userId, keyId: issued.disabled.id, enabled: false } });
  await api.verifyApiKey({ body: { key: issued.metered.key } });
  const rows = database.prepare("select * from apikey").all();
  database.close();
  return { userId, issued, rows };
}

const quoted = (value) => (value === null ? "" : `"${String(value).replaceAll('"', '""')}"`);
const FORMATS = {
  CSV: (rows) => [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(quoted))].join("\r\n"),
  JSON: (rows) => JSON.stringify(rows, null, 2),
  "JSON Lines": (rows) => rows.map((row) => JSON.stringify(row)).join("\n"),
};

test.each(Object.keys(FORMATS))("Better Auth's keys, as %s, work at once in a running process", async (format) => {
  const { userId, issued, rows } = await issueWithBetterAuth();
  const { keys, importFile, verdict } = await startLibrary({ now: () => Date.now() + 2 * DAY });
  expect(await verdict(issued.plain.key)).toBe("INVALID_API_KEY");
  expect(importFile(FORMATS[format](rows), ["--preset", "better-auth"]).stdout).toContain("Imported 4 keys");

  expect((await keys.verify(issued.plain.key, { scopes: ["files:read"] })).key).toMatchObject({
    userId,
    name: 'CI, "main"',
    metadata: { plan: "pro" },
    scopes: ["files:read"],
    rateLimit: { limit: 10, windowSeconds: 86_400 },
  });
  expect((await keys.verify(issued.metered.key)).key).toMatchObject({ remaining: 0, refill: { amount: 9 } });
  expect(await verdict(issued.metered.key)).toBe("QUOTA_EXCEEDED");
  expect(await verdict(issued.disabled.key)).toBe("API_KEY_DISABLED");
  expect(await verdict(issued.expired.key)).toBe("API_KEY_EXPIRED");
});

test("a spreadsheet's file is read, and a bad row is named by its line", async () => {
  const { keys, importFile } = await startLibrary();
  const key = oldKey();
  const sheet = (date) =>
    Buffer.from(
      `\ufeffOur keys\r\n\r\nHash;User ID;Name;Expires At\r\n${digest(oldKey())};u;"two\r\nlines";\r\n;;;\r\n` +
        `${digest(key).toUpperCase()}; u ;Zoë;${date}\r\n`,
      "utf16le",
    );
  const refused = importFile(sheet("01/02/2090"), ["--prefix", "sk_"]);
  expect(refused).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining('Line 7: "expiresAt"') });
  const done = importFile(sheet("2090-02-01"), ["--prefix", "sk_", "--sample-key", "--json"], `${key}\n`);
  expect(JSON.parse(done.stdout)).toMatchObject({ imported: 2, skipped: 0 });
  expect((await keys.verify(key)).key).toMatchObject({ name: "Zoë", expiresAt: "2090-02-01T23:59:59.999Z" });
});

const csvOf = (key, userId = "user-1") => `hash,userId,scopes\n${digest(key)},${userId},*\n`;

test("the events of an import name the command", async () => {
  const { keys, importFile } = await startLibrary();
  importFile(csvOf(oldKey()), ["--prefix", "sk_"]);
  const actor = { type: "library", id: expect.stringMatching(/^cli(:|$)/) };
  expect((await keys.events()).items).toMatchObject([{ type: "key.created", actor }]);
});

test("the sample key may be UTF-16, as PowerShell saves it", async () => {
  const { importFile } = await startLibrary();
  const key = oldKey();
  const done = importFile(csvOf(key), ["--prefix", "sk_", "--sample-key"], Buffer.from(`\ufeff${key}\r\n`, "utf16le"));
  expect(done.stdout, done.stderr).toContain("Imported 1 key");
});

// These name SQLite files.
describe.skipIf(onPostgres)("where there is no database", () => {
  test("an app's is not made", async () => {
    const folder = createFolder({ "keys.csv": csvOf(oldKey()), "pylon.manifest.json": manifest() });
    const { stderr } = await commandIn(folder)("keys import keys.csv --prefix sk_ --db typo.db".split(" "));
    expect(stderr).toContain("does not exist");
    expect(readdirSync(folder).sort()).toEqual(["keys.csv", "pylon.manifest.json"]);
  });

  test("a library's is made with a warning, and not by a dry run", async () => {
    const folder = createFolder({ "keys.csv": csvOf(oldKey()) });
    const args = "keys import keys.csv --prefix sk_ --library --db new.db".split(" ");
    expect((await commandIn(folder)([...args, "--dry-run"])).output).toContain("Would import 1 key");
    expect(readdirSync(folder).sort()).toEqual(["keys.csv"]);
    expect((await commandIn(folder)(args)).output).toMatch(/Imported 1 key.*warning: There are no keys in new\.db/s);
  });
});

describe.skipIf(onPostgres)("the shell samples of the docs", () => {
  const [plain, fromBetterAuth, fromKeypal, ...untried] = shellSamples("guides/import.md");

  async function isValidIn(folder, key) {
    const keys = await createKeys({ database: join(folder, "keys.db"), jobs: false });
    return (await keys.verify(key).finally(() => keys.close())).valid;
  }

  test("are all tried", () => expect(untried).toEqual([]));

  test("import a CSV file", async () => {
    const { api, owner, folder } = await startWithCommand();
    const key = oldKey();
    writeFileSync(join(folder, "keys.csv"), csvOf(key, owner.id));
    const { stdout } = await runSample(plain, folder, { PYLON_SECRET: SECRET, ...api.database.env });
    expect(stdout).toMatch(/^Would import 1 key.*^Imported 1 key/ms);
    expect(await outcome(api.as(key).get("/api/entities/Notice"))).toBe("200");
  });

  test("import Better Auth's table", async (context) => {
    requireTool("sqlite3", context);
    const folder = createFolder();
    const { issued } = await issueWithBetterAuth(join(folder, "auth.db"));
    expect((await runSample(fromBetterAuth, folder)).output).toContain("Imported 4 keys");
    expect(await isValidIn(folder, issued.plain.key)).toBe(true);
  });

  test("import keypal's table", async () => {
    const key = oldKey();
    const table = `id,key_hash,metadata\n1,${digest(key)},${quoted(JSON.stringify({ ownerId: "user-1" }))}\n`;
    const folder = createFolder({ "apikey.csv": table, "one-key.txt": `${key}\n` });
    expect((await runSample(fromKeypal, folder)).output).toContain("Imported 1 key");
    expect(await isValidIn(folder, key)).toBe(true);
  });
});
