import { createHash, createHmac } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readRows } from "../../../../../cli/commands/keys/import/read-rows.js";
import { startTeam } from "../../../../support/app.js";
import { createFolder } from "../../../../support/folder.js";
import { digest, failure, oldKey, rowOf, startLibrary } from "../../../../support/key-import.js";

const END = "T23:59:59.999Z";

test("dates and numbers are read as people write them, and where they could mean two things are not", async () => {
  const { keys } = await startLibrary();
  async function read(field, values, options = {}) {
    const texts = values.map(() => oldKey());
    const rows = values.map((value, index) => rowOf(texts[index], { [field]: value }));
    await keys.import(rows, options);
    return Promise.all(texts.map(async (text) => (await keys.find(text)).key[field]));
  }
  const dates = ["5 Nov 2092", "05-NOV-2092", "Wed, November 5th, 2092", "2092/11/5", "20921105", "２０９２-11-05"];
  expect(await read("expiresAt", dates)).toEqual(dates.map(() => `2092-11-05${END}`));
  expect(await read("expiresAt", ["22.07.2093", "7/22/2093"])).toEqual([`2093-07-22${END}`, `2093-07-22${END}`]);
  expect((await read("expiresAt", ["05.11.2092", "22.07.2093"]))[0]).toBe(`2092-11-05${END}`);
  expect(await read("expiresAt", ["05/11/2092"], { dateOrder: "month-first" })).toEqual([`2092-05-11${END}`]);
  const times = ["Wed, 05 Nov 2092 00:30:00 GMT", "Nov 5, 2092 12:30 AM UTC", "2092-11-04 16:30:00 -0800 PST"];
  expect(await read("expiresAt", times)).toEqual(times.map(() => "2092-11-05T00:30:00.000Z"));
  const numbers = ["25 000", "25\u202f000", "25'000", "25,000.00", "25.000,00", "25000.00", "2.5E+04", "２５０００"];
  expect(await read("remaining", numbers)).toEqual(numbers.map(() => 25_000));
  expect(await read("remaining", ["1,200,000", "12,00,000"])).toEqual([1_200_000, 1_200_000]);

  for (const [field, values, message] of [
    ["expiresAt", ["05.11.2092"], /Row 1: .*"05.11.2092".*--date-order/],
    ["expiresAt", ["05/11/2092", "22/07/2093", "07/22/2093"], /Row 1: .*"05\/11\/2092".*--date-order/],
    ["expiresAt", ["31 Nov 2092"], /"31 Nov 2092".*a day that exists/],
    ["expiresAt", ["5-Nov-92"], /"5-Nov-92".*four digits/],
    ["expiresAt", ["5 Nov 2092 10:00"], /no time zone/],
    ["expiresAt", ["48523"], /"48523".*spreadsheet/],
    ...["25,000", "2,5", "25 00", "1.23457E+11", "n/a"].map((text) => ["remaining", [text], `from "${text}". Write`]),
  ]) {
    expect(await failure(read(field, values))).toMatch(message);
  }
});

test("a row that is no key is named for what it is, and what surrounds pasted JSON is passed over", async () => {
  const { keys } = await startLibrary();
  async function importText(text) {
    const { rows, lines } = await readRows(join(createFolder({ export: text }), "export"));
    return keys.import(rows, { prefix: "sk_", lines, dryRun: true });
  }
  const csv = `hash,userId,remaining\n${digest(oldKey())},total,5\n`;
  for (const total of ["Total,,5", ",Grand Total,5", "(1 row)"])
    expect(await failure(importText(csv + total))).toContain("Line 3: This is a total row");
  expect(await failure(importText(`${csv},,5`))).toMatch(/Line 3: .*is a total/);
  expect(await failure(importText(`${csv}hash,userId,remaining`))).toContain("Line 3: This row repeats the header");
  const json = JSON.stringify(rowOf(oldKey()));
  for (const text of [`\`\`\`json\n// keys\n[${json},]\n\`\`\`\n`, `// keys\n${json},\n`, `\`\`\`\n${csv}\`\`\``])
    expect(await importText(text)).toMatchObject({ imported: 1 });
});

test("a hash that could never match is refused, or where no file could show it, is doubted", async () => {
  const { keys } = await startLibrary();
  const key = oldKey();
  const attempt = (fields, options = {}) => keys.import([rowOf(key, fields)], { dryRun: true, ...options });
  const hmac = createHmac("sha256", "pepper").update(key).digest("hex");
  const clear = `sk_${"x".repeat(39)}A`;
  for (const [fields, options, message] of [
    [{ hash: `$2b$10$${"a".repeat(53)}` }, {}, "bcrypt"],
    [{ hash: `${digest(key)}:c2FsdA` }, {}, "salted"],
    [{ hash: createHash("sha1").update(key).digest("hex") }, {}, "SHA-1"],
    [{ hash: clear }, {}, "the keys themselves"],
    [{ salt: "c2FsdA" }, { ignore: ["salt"] }, "salted"],
    [{ algorithm: "hmac-sha256" }, { ignore: ["algorithm"] }, "another kind"],
    [{ hash: hmac }, { sampleKey: key }, "HMACs"],
    [{ hash: digest(key.slice(3)) }, { sampleKey: key }, "a part of it"],
    [{ hash: digest("sk_a b") }, { sampleKey: "sk_a b" }, "could not be presented"],
  ]) {
    expect(await failure(attempt(fields, options))).toContain(message);
  }
  expect((await attempt({ hash: hmac })).warnings.at(-1)).toContain("--sample-key");
  expect((await attempt({ scopes: ["a"] }, { sampleKey: key })).warnings).toEqual([]);
});

test("Better Auth's keys of an organization become its service keys, and are not taken for a user's", async () => {
  const { api, orgId } = await startTeam();
  const key = oldKey("");
  // A custom generator may ignore the prefix that is stored.
  const rows = [{ key: digest(key, "base64url"), start: key.slice(0, 6), prefix: "org_", referenceId: orgId }];
  const preset = { preset: "better-auth" };
  const withOwners = await startLibrary({ owner: () => null });
  for (const { keys } of [api.app, withOwners]) {
    expect(await failure(keys.import(rows, preset))).toContain("--references organization");
    await keys.import(rows, { ...preset, references: "organization" });
    expect(await keys.verify(key)).toMatchObject({ valid: true, key: { orgId, service: { role: "member" } } });
  }
  const another = [{ ...rows[0], key: digest(oldKey()) }];
  const asOwner = { ...preset, references: "organization", serviceRole: "owner" };
  expect(await failure(api.app.keys.import(another, asOwner))).toContain("cannot be an owner");
  const { keys } = await startLibrary();
  expect((await keys.import(rows, preset)).warnings.at(-1)).toContain("--references organization");
});
