import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { describe, expect, test } from "vitest";
import { createApp } from "../../../index.js";
import { createFolder } from "../../support/folder.js";

const env = { PYLON_DB_PATH: ":memory:", PYLON_LOG_LEVEL: "silent" };
const note = { name: "Note", fields: [{ name: "text", type: "string" }] };
const withField = (field) => ({ entities: [{ name: "Note", fields: [...note.fields, field] }] });
const withIndexes = (...indexes) => ({ entities: [{ ...note, indexes }] });
const withPolicy = (policy) => ({ entities: [note], policies: [policy] });
const fileOf = (content) => join(createFolder({ "app.json": content }), "app.json");

async function start(manifest) {
  const app = await createApp({ manifest, env });
  await app.close();
  return app.info;
}

async function refusal(manifest) {
  const error = await start(manifest).then(
    () => expect.unreachable("The manifest was accepted."),
    (thrown) => thrown,
  );
  expect(error.code).toBe("INVALID_MANIFEST");
  return error.message;
}

describe("the file", () => {
  const text = '// A comment\r\n{ "name": "café", /* another */\r\n "entities": [], }\r\n';
  const utf16 = (content) => Buffer.from(content, "utf16le");

  test.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a BOM", Buffer.from(`\uFEFF${text}`)],
    ["UTF-16LE", utf16(text)],
    ["UTF-16LE with a BOM", utf16(`\uFEFF${text}`)],
    ["UTF-16BE", utf16(text).swap16()],
    ["UTF-16BE with a BOM", utf16(`\uFEFF${text}`).swap16()],
  ])("is read as %s, with comments, trailing commas and CRLF", async (_, bytes) => {
    expect((await start(fileOf(bytes))).name).toBe("café");
  });

  test.each([
    ["Latin-1", Buffer.from(text, "latin1"), /Save it as UTF-8/],
    ["nothing", "", /:1:1: The file is empty/],
    ["a missing comma", '{\r\n  "name": "a"\r\n  "version": "1"\r\n}', /app\.json:3:3: A comma is missing/],
    ["single quotes", "{ 'name': 'a' }", /:1:3: .*double quotes/],
    ["a repeated key", '{ "policies": [],\n  "policies": [] }', /:2:3: "policies" appears twice/],
    ["an array", "[]", /must be an object/],
    ["deep nesting", `{ "routes": ${"[".repeat(100_000)}`, /nested more than/],
    ["too many bytes", " ".repeat(5 * 1024 * 1024), /larger than/],
  ])("is refused when it holds %s", async (_, content, message) => {
    expect(await refusal(fileOf(content))).toMatch(message);
  });

  test("cannot change a prototype", async () => {
    const file = fileOf('{ "plugins": [{ "name": "api_keys", "config": { "__proto__": { "polluted": true } } }] }');
    expect(await refusal(file)).toContain("__proto__");
    expect({}.polluted).toBeUndefined();
  });

  test("is named when it is missing or a folder", async () => {
    const folder = createFolder();
    expect(await refusal(join(folder, "none.json"))).toContain(`no manifest file at ${join(folder, "none.json")}`);
    expect(await refusal(folder)).toContain("no manifest file");
  });

  test("gives the line and column of a mistake", async () => {
    const file = fileOf('{\n  "policies": [\n    { "match": "Note", "allowDelte": "false" }\n  ]\n}');
    expect(await refusal(file)).toBe(
      `${file}:3:24: "policies[0].allowDelte" is not a known field. Did you mean "allowDelete"?`,
    );
  });
});

describe("declarations", () => {
  const byText = { name: "by_text", fields: ["text"] };

  test.each([
    [{ polices: [] }, /Did you mean "policies"/],
    [{ manifest_version: 2 }, /"manifest_version" must be 1/],
    [{ entities: [{ nmae: "Note", fields: [] }] }, /Did you mean "name"/],
    [{ entities: [{ name: "Note" }] }, /"entities\[0\].fields" is required/],
    [{ entities: [{ ...note, name: "my note" }] }, /starts with a letter/],
    [{ entities: [{ ...note, name: "N".repeat(61) }] }, /at most 60 characters/],
    [{ entities: [{ ...note, name: "Pylon_sessions" }] }, /internal tables/],
    [{ entities: [note, note] }, /"Note" is declared twice/],
    [{ entities: [note, { ...note, name: "NOTE" }] }, /only by letter case/],
    [withField({ name: "Text", type: "string" }), /only by letter case/],
    [withField({ name: "constructor", type: "string" }), /Rename Note.constructor/],
    [withField({ name: "id", type: "int" }), /already has a string "id"/],
    [withField({ name: "ID", type: "string" }), /already has a string "id"/],
    [withField({ name: "body", type: "strng" }), /Did you mean "string"/],
    [withField({ name: "done", type: "boolean" }), /Did you mean "bool"/],
    [withField({ name: "owner", type: "id" }), /as in id\(User\)/],
    [withField({ name: "body", type: "string", unique: "yes" }), /must be true or false/],
    [withIndexes(byText, byText), /index "by_text" is declared twice/],
    [withIndexes({ ...byText, fields: [] }), /at least 1 item/],
    [withPolicy({ read: "true" }), /guards nothing/],
    [withPolicy({ match: "Note", action: "send", allow: "true" }), /both "match" and "action"/],
    [withPolicy({ match: "Note", read: "false", allowRead: "true" }), /two spellings/],
    [withPolicy({ action: "send", write: "false" }), /Guard a function with "allow"/],
    [withPolicy({ action: "send" }), /has no rule/],
    [{ auth: { org: { roles: ["Owner"] } } }, /differs from "owner"/],
    [{ auth: { org: { roles: ["editor,owner"] } } }, /A role starts with a letter/],
    [{ auth: { org: { entity: "sqlite_master" } } }, /internal tables/],
    [{ auth: { session: { expiresIn: 60 } } }, /Did you mean "expires_in"/],
  ])("%j is refused", async (manifest, message) => {
    expect(await refusal(manifest)).toMatch(message);
  });

  test.each([
    ["serverOnly", withField({ name: "token", type: "string", serverOnly: true })],
    ["readonly", withField({ name: "author", type: "string", readonly: true })],
    ["where", withIndexes({ ...byText, unique: true, where: "text != ''" })],
    ["hide", { auth: { user: { hide: ["notes"] } } }],
    ["expose", { auth: { user: { expose: ["email"] } } }],
    ["admin_field", { auth: { user: { admin_field: "isAdmin" } } }],
  ])("Pylon's %s is refused rather than dropped", async (option, manifest) => {
    expect(await refusal(manifest)).toContain(`does not enforce Pylon's "${option}"`);
  });

  test("Pylon's other sections, and its default auth block, are accepted", async () => {
    const fields = [
      { name: "id", type: "string" },
      { name: "text", type: "richtext", crdt: "text" },
    ];
    const info = await start({
      $schema: "./manifest.schema.json",
      manifest_version: 1,
      entities: [{ name: "Note", fields, indexes: [byText], search: { text: ["text"] }, relations: [] }],
      routes: [{ path: "/", mode: "static" }],
      queries: [{ name: "all" }],
      actions: [],
      plugins: undefined,
      auth: {
        user: { entity: "User", expose: [], hide: [] },
        session: { expires_in: 3600, cookie_cache: { enabled: false, max_age: 300, claims: [] } },
        org: { entity: "Org", member_entity: "OrgMember", invite_entity: "OrgInvite", disabled: false },
        trusted_origins: [],
      },
    });
    expect(info.entities).toContain("Note");
  });

  test("a credential pasted as a key or a value is not repeated", async () => {
    const pasted = `pk_${"Zq7".repeat(18)}`;
    expect(await refusal({ [pasted]: true })).not.toContain(pasted.slice(0, 12));
    expect(await refusal({ manifest_version: pasted })).not.toContain("pk_");
  });
});

test("the published schema checks a manifest by itself, as an editor would", () => {
  const schema = JSON.parse(readFileSync(new URL("../../../schema/manifest.schema.json", import.meta.url), "utf8"));
  const validate = new Ajv({ keywords: ["tsType"] }).compile(schema);
  expect(validate(withPolicy({ match: "Note", read: "true" }))).toBe(true);
  expect(validate(withPolicy({ match: "Note", raed: "true" }))).toBe(false);
});
