import { expect, test } from "vitest";
import { definePlugin, entity, field } from "../../sdk/index.js";
import { startApp } from "../support/app.js";
import { ok, outcome } from "../support/client.js";

const Note = entity("Note", { text: field.string().unique(), draft: field.bool().optional() });
const NOTES = "/api/entities/Note";

function startWith(hooks) {
  const plugins = [definePlugin({ name: "notes", entities: [Note], hooks })];
  return startApp({ manifest: { plugins: [definePlugin("notes")] }, plugins });
}

test("before hooks replace the data, and after hooks see what was written", async () => {
  const seen = [];
  const record = (...args) => seen.push(args);
  const { admin, seed } = await startWith({
    beforeInsert: (_entity, { text }) => ({ text: text.trim() }),
    beforeUpdate: async (_entity, _id, data) => ({ ...data, draft: false }),
    afterInsert: record,
    afterUpdate: record,
    afterDelete: record,
  });
  const id = await seed("Note", { text: " one ", draft: true });
  expect(await outcome(admin.post(NOTES, { text: "one" }))).toMatch(/^409/);
  await ok(admin.patch(`${NOTES}/${id}`, { text: "two" }));
  await ok(admin.delete(`${NOTES}/${id}`));
  expect(seen).toEqual([
    ["Note", id, { id, text: "one", draft: null }],
    ["Note", id, { id, text: "two", draft: false }],
    ["Note", id],
  ]);
});

test("null and false refuse, and a hook that returns nothing lets nothing through", async () => {
  const { admin, seed } = await startWith({
    beforeInsert: (_entity, data) => ({ kept: data, refused: null })[data.text],
    beforeUpdate: () => null,
    beforeDelete: () => false,
  });
  const id = await seed("Note", { text: "kept" });
  expect(await outcome(admin.post(NOTES, { text: "refused" }))).toBe("403 FORBIDDEN");
  expect(await outcome(admin.post(NOTES, { text: "forgotten" }))).toMatch(/^500/);
  expect(await outcome(admin.patch(`${NOTES}/${id}`, { text: "changed" }))).toBe("403 FORBIDDEN");
  expect(await outcome(admin.delete(`${NOTES}/${id}`))).toBe("403 FORBIDDEN");
  expect((await ok(admin.get(NOTES))).data).toEqual([{ id, text: "kept", draft: null }]);
});

test("a hook neither sees a hash nor loses it", async () => {
  const seen = [];
  const { signUp, signIn } = await startWith({
    beforeInsert: (_entity, data) => seen.push(data) && data,
    afterInsert: (_entity, _id, data) => seen.push(data),
  });
  const user = await signUp();
  expect((await signIn(user)).id).toBe(user.id);
  expect(JSON.stringify(seen)).toContain(user.email);
  expect(JSON.stringify(seen)).not.toMatch(/passwordHash|argon2/);
});

test("what a plugin declares is never ignored", () => {
  expect(() => definePlugin({ name: "p", hooks: { beforeDelet: () => false } })).toThrow(/beforeDelete/);
  const Hidden = entity("Hidden", { token: field.string().serverOnly() });
  expect(() => definePlugin({ name: "p", entities: [Hidden] })).toThrow(/serverOnly/);
});
