import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRows } from "../../../cli/commands/keys/import/read-rows.js";
import { createApp, hasAllScopes } from "../../../index.js";
import { evalPolicy } from "../../../sdk/test.js";
import { startApp, startTeam } from "../../support/app.js";
import { createFolder } from "../../support/folder.js";
import { dbFunctions, dbOf } from "../../support/functions.js";
import { rowOf } from "../../support/key-import.js";
import { apiKeys, entity, manifest } from "../../support/manifest.js";
import { accepts, answered, anything, change, fuzz, mutate, TIMEOUT_MS, text } from "./support.js";

const options = { timeout: TIMEOUT_MS };
const splice = fc.tuple(fc.nat(), fc.nat(3), fc.oneof(fc.constantFrom("", '"', ",", "\n", "[".repeat(20_000)), text));
function spliced(valid, [at, cut, insert]) {
  const index = at % valid.length;
  return valid.slice(0, index) + insert + valid.slice(index + cut);
}
const sentence = (words, separator) =>
  fc
    .array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...words) }, { weight: 1, arbitrary: text }), {
      minLength: 1,
      maxLength: 5,
    })
    .map((parts) => parts.join(separator));

test("a key that was changed is never valid", options, async () => {
  const { api, owner } = await startTeam();
  const { key } = await api.mintKey(owner);
  await fuzz("keys", 200, splice, async (edit) => {
    const changed = spliced(key, edit);
    const { valid } = await api.app.keys.verify(changed);
    expect(valid).toBe(changed === key);
    if (/^[!-~]+$/.test(changed)) expect(await answered(api, api.as(changed).get("/api/auth/me"))).toBe(valid);
    return valid;
  });
});

test("scopes", options, async () => {
  const { api, owner, orgId } = await startTeam();
  const { key } = await api.mintKey(owner, ["entity:Notice:read"]);
  await fuzz("scopes", 300, sentence(["entity", "entity:Note", "fn", "*", "read", "write", ""], ":"), async (scope) => {
    await accepts(() => hasAllScopes([scope], [scope]));
    await accepts(async () => {
      if ((await api.app.keys.verify(key, { scopes: [scope] })).valid) expect(scope).toMatch(/^entity:Notice:read/);
    });
    return accepts(() => api.app.keys.create({ userId: owner.id, orgId, name: "k", scopes: [scope] }));
  });
});

test("policies", options, async () => {
  const words = ["true", "auth.userId", "data.a", "data.__proto__", "auth.constructor", "auth.hasRole('a')", "1e999"];
  const marks = ["==", "&&", "||", "<", "!", "(", ")", "[", ".", "'", "?", ":", "(".repeat(2000), "!".repeat(2000)];
  const chains = ["true||".repeat(650), `data${".a".repeat(2000)}`, `auth${"()".repeat(2000)}`];
  await fuzz("policies", 2000, fc.tuple(sentence([...words, ...marks, ...chains], " "), anything), ([rule, a]) =>
    accepts(() => evalPolicy(rule, { auth: { userId: "u" }, data: { a } }), ["INVALID_POLICY"]),
  );
});

test("filters, cursors and the other arguments of ctx.db", options, async () => {
  const Tree = entity("Tree", { name: "string!", height: "int?", weight: "float?", at: "datetime?" });
  const api = await startApp({ manifest: manifest({ entities: [Tree] }), functions: dbFunctions });
  const id = await api.seed("Tree", { name: "oak", height: 3 });
  const calls = fc.constantFrom(
    ["query", { name: { $like: "o%", $in: ["oak"] }, $order: { height: "asc" }, $limit: 5, $offset: 0 }],
    ["query", { where: { height: { $gt: 1, $in: [1, 3], $not: 2 }, weight: 1, at: { $lt: "2031-01-01" } } }],
    ["paginate", { cursor: id, numItems: 2 }],
    ["lookup", "name", "oak"],
    ["get", id],
    ["insert", { id: "t2", name: "elm", height: 1 }],
    ["update", id, { name: "oak", weight: 2 }],
    ["delete", "t2"],
  );
  await fuzz("ctx.db", 400, fc.tuple(calls, change), ([[method, ...input], edit]) =>
    answered(api, dbOf(api)(method, ...[mutate(["Tree", ...input], edit)].flat())),
  );
});

test("manifests", options, async () => {
  const valid = manifest({
    entities: [entity("Tag", { label: "string!" }, [{ name: "by_label", fields: ["label"] }])],
    plugins: [apiKeys({ default_scopes: ["entity:Note:read"], default_lifetime_days: 9 }), { name: "tenant_scope" }],
  });
  const file = join(createFolder({}), "app.json");
  const env = { PYLON_DB_PATH: ":memory:", PYLON_LOG_LEVEL: "silent" };
  await fuzz("manifests", 150, fc.oneof(change, change, splice), (edit) => {
    const source = Array.isArray(edit) ? spliced(JSON.stringify(valid), edit) : JSON.stringify(mutate(valid, edit));
    writeFileSync(file, source);
    const start = async () => (await createApp({ manifest: file, env, functions: {}, jobs: false })).close();
    return accepts(start, ["INVALID_MANIFEST", "INVALID_POLICY", "INVALID_PLUGIN"]);
  });
});

test("imported rows and files", options, async () => {
  const { api, owner } = await startTeam();
  const file = join(createFolder({}), "export");
  const fields = { userId: owner.id, name: "old", tags: ["a"], metadata: { a: "b" }, remaining: 5 };
  const times = { expiresAt: "2032-01-01", createdAt: 1_700_000_000, lastUsedAt: "2030-01-01T00:00:00Z" };
  let count = 0;
  await fuzz("imports", 400, fc.tuple(fc.oneof(change, splice), fc.nat(2)), ([edit, format]) => {
    const row = rowOf(`sk_${count++}`, { ...fields, ...times, rateLimit: { limit: 1, windowSeconds: 1 } });
    if (!Array.isArray(edit)) return accepts(() => api.app.keys.import([mutate(row, edit)]));
    const csv = `hash,userId,prefix,expiresAt,metadata\n${row.hash},${owner.id},sk_,2032-01-01,"{""a"":1}"\n`;
    writeFileSync(file, spliced([csv, JSON.stringify(row), JSON.stringify([row])][format], edit));
    return accepts(async () => api.app.keys.import((await readRows(file)).rows));
  });
});
