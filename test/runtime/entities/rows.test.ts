import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { entity, manifest, open } from "../../support/manifest.js";

const ITEMS = "/api/entities/Item";
const Item = entity(
  "Item",
  {
    sku: "string!",
    body: "richtext?",
    count: "int?",
    price: "float?",
    sold: "bool?",
    at: "datetime?",
    by: "id(User)?",
  },
  [{ name: "one_slot", fields: ["by", "count"], unique: true }],
);
const BLANK = { body: null, count: null, price: null, sold: null, at: null, by: null };
const start = () => startApp({ manifest: manifest({ entities: [Item], policies: [open("Item")] }) });

test("a row is created, read, updated and deleted", async () => {
  const api = await start();
  const created = await api.post(ITEMS, { sku: "a", count: 1, body: "text" });
  expect([created.status, created.body]).toEqual([201, { id: expect.any(String) }]);
  const { id } = created.body;
  const spared = await api.seed("Item", { sku: "b" });
  expect(await ok(api.patch(`${ITEMS}/${id}`, { count: 2, body: null }))).toEqual({ updated: true });
  expect(await ok(api.get(`${ITEMS}/${id}`))).toEqual({ ...BLANK, id, sku: "a", count: 2 });
  expect(await ok(api.delete(`${ITEMS}/${id}`))).toEqual({ deleted: true });
  expect((await ok(api.get(ITEMS))).data).toEqual([{ ...BLANK, id: spared, sku: "b" }]);
});

test.each([
  { sku: "007", body: `'"; -- é🔑\n`, count: Number.MAX_SAFE_INTEGER, price: 0.1, sold: true, by: "no_such_user" },
  { sku: "", body: "", count: 0, price: -3, sold: false, at: "2031-01-02T03:04:05.678Z" },
])("values come back as they went in: %j", async (row) => {
  const api = await start();
  const { id } = await ok(api.post(ITEMS, row));
  expect(await ok(api.get(`${ITEMS}/${id}`))).toEqual({ ...BLANK, ...row, id });
  expect((await ok(api.get(ITEMS))).data).toEqual([{ ...BLANK, ...row, id }]);
});

test("a datetime is stored and returned in UTC with milliseconds", async () => {
  const api = await start();
  const { id } = await ok(api.post(ITEMS, { sku: "a", at: "2031-01-01T01:30:00+02:00" }));
  const at = "2030-12-31T23:30:00.000Z";
  expect((await ok(api.get(`${ITEMS}/${id}`))).at).toBe(at);
  expect(await api.database.sql('SELECT "at" FROM "Item"')).toEqual([{ at }]);
});

test.each([
  ["sku", null],
  ["sku", 7],
  ["sku", "a\0b"],
  ["body", { nested: true }],
  ["count", 1.5],
  ["count", "1"],
  ["count", 2 ** 63],
  ["price", "1.5"],
  ["sold", 1],
  ["sold", "true"],
  ["at", "soon"],
  ["at", "2031-02-30T00:00:00Z"],
  ["at", 1_900_000_000],
  ["colour", "red"],
])("%s cannot be %j, on create or update", async (field, value) => {
  const api = await start();
  const id = await api.seed("Item", { sku: "a" });
  const answers = [
    await api.post(ITEMS, { sku: "b", [field]: value }),
    await api.patch(`${ITEMS}/${id}`, { [field]: value }),
  ];
  for (const answer of answers) {
    expect(await outcome(answer)).toBe("400 VALIDATION_FAILED");
    expect(answer.body.error.message).toContain(field);
  }
  expect((await ok(api.get(ITEMS))).data).toEqual([{ ...BLANK, id, sku: "a" }]);
});

test("a duplicate is 409, by field or by index, and nulls never clash", async () => {
  const api = await start();
  await api.seed("Item", { sku: "a", by: "u", count: 1 });
  const id = await api.seed("Item", { sku: "b", by: "u" });
  expect(await outcome(api.post(ITEMS, { sku: "a" }))).toBe("409 CONFLICT");
  expect(await outcome(api.patch(`${ITEMS}/${id}`, { count: 1 }))).toBe("409 CONFLICT");
  expect(await outcome(api.post(ITEMS, { sku: "c", by: "u" }))).toBe("201");
});

test("only the admin token chooses an id, and nobody changes one", async () => {
  const api = await start();
  expect((await api.post(ITEMS, { id: "chosen", sku: "a" })).status).toBeOneOf([400, 403]);
  expect(await ok(api.admin.post(ITEMS, { id: "chosen", sku: "a" }))).toEqual({ id: "chosen" });
  expect(await outcome(api.admin.post(ITEMS, { id: "chosen", sku: "b" }))).toBe("409 CONFLICT");
  expect(await outcome(api.admin.patch(`${ITEMS}/chosen`, { id: "other" }))).toBe("400 VALIDATION_FAILED");
});

test("a missing row is 404 for every method", async () => {
  const api = await start();
  await api.seed("Item", { sku: "a" });
  for (const id of ["missing", encodeURIComponent("' OR '1'='1")]) {
    const path = `${ITEMS}/${id}`;
    for (const answer of [api.get(path), api.patch(path, { count: 1 }), api.delete(path)]) {
      expect(await outcome(answer), id).toBe("404 NOT_FOUND");
    }
  }
});

test("a NUL in an id is the caller's mistake, not the server's", async () => {
  const api = await start();
  expect((await api.get(`${ITEMS}/%00`)).status).toBeOneOf([400, 404]);
});

test("only entities are served: no other table, and no other spelling", async () => {
  const api = await start();
  const entities = ["Item", "Project", "Note", "Notice", "User", "Org", "OrgMember", "OrgInvite", "ApiKey"];
  const internal = (await api.database.tables()).filter((table) => !entities.includes(table));
  expect(internal).toContain("pylon_meta");
  for (const name of [...internal, "item", "apikey", "constructor", "__proto__"]) {
    expect(await outcome(api.admin.get(`/api/entities/${name}`)), name).toBe("404 ENTITY_NOT_FOUND");
  }
});

test("SQL's reserved words work as names", async () => {
  const entities = [entity("Order", { group: "string", select: "int" })];
  const api = await startApp({ manifest: { entities, policies: [{ match: "Order", read: "data.select > 1" }] } });
  const id = await api.seed("Order", { group: "a", select: 2 });
  expect((await ok(api.get("/api/entities/Order"))).data).toEqual([{ id, group: "a", select: 2 }]);
});

describe("paging", () => {
  const NOTES = "/api/entities/Note";

  /** A user with four notes, each between two of somebody else's. */
  async function startWithNotes() {
    const api = await startApp();
    const user = await api.signUp();
    const ids = [];
    for (const text of "abcd") {
      await api.seed("Note", { ownerId: "somebody", text });
      ids.push(await api.seed("Note", { ownerId: user.id, text }));
    }
    await api.seed("Note", { ownerId: "somebody", text: "e" });
    return { user, ids: ids.sort() };
  }
  const idsOf = (...pages) => pages.flatMap((page) => page.data.map((row) => row.id)).sort();

  test("by offset gives full pages of readable rows, and counts the page", async () => {
    const { user, ids } = await startWithNotes();
    const first = await ok(user.get(`${NOTES}?limit=3`));
    const second = await ok(user.get(`${NOTES}?limit=3&offset=3`));
    expect(first).toEqual({ data: expect.any(Array), count: 3, offset: 0, limit: 3 });
    expect(second).toEqual({ data: expect.any(Array), count: 1, offset: 3, limit: 3 });
    expect(idsOf(first, second)).toEqual(ids);
  });

  test("by cursor ends with the last readable row, and survives deleting the cursor's row", async () => {
    const { user, ids } = await startWithNotes();
    const first = await ok(user.get(`${NOTES}/cursor?limit=2`));
    expect(first).toEqual({ data: expect.any(Array), next_cursor: expect.any(String), has_more: true });
    await ok(user.delete(`${NOTES}/${first.data[1].id}`));
    const second = await ok(user.get(`${NOTES}/cursor?limit=2&after=${first.next_cursor}`));
    expect(second).toMatchObject({ next_cursor: null, has_more: false });
    expect(idsOf(first, second)).toEqual(ids);
  });

  test.each(["?limit=-1", "?limit=1.5", "?limit=many", "?offset=-1", "?offset=1e99", "/cursor?limit=-1"])(
    "refuses %s",
    async (query) => {
      const api = await startApp();
      expect(await outcome(api.get(`/api/entities/Notice${query}`))).toBe("400 VALIDATION_FAILED");
    },
  );
});
