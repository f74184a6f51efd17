import { describe, expect, test } from "vitest";
import { PylonError } from "../../../index.js";
import { ok, outcome, startApp } from "../../support/app.js";
import { onPostgres } from "../../support/database.js";
import { entity } from "../../support/manifest.js";

const BOOKS = "/api/entities/Book";
const FIELDS = { title: "string", pages: "int" };
const books = (fields, indexes, ...others) => ({
  manifest: { entities: [entity("Book", fields, indexes), ...others] },
});

async function startWithBook() {
  const api = await startApp(books(FIELDS));
  const id = await api.seed("Book", { title: "Emma", pages: 474 });
  return { api, id, read: () => ok(api.admin.get(`${BOOKS}/${id}`)) };
}

describe("at start", () => {
  test("new entities and fields are added, and old rows have null there", async () => {
    const { api, id, read } = await startWithBook();
    await api.restart(books({ ...FIELDS, inPrint: "bool", note: "string?" }, [], entity("Shelf", { label: "string" })));
    expect(await read()).toEqual({ id, title: "Emma", pages: 474, inPrint: null, note: null });
    expect(await outcome(api.admin.post("/api/entities/Shelf", { label: "A" }))).toBe("201");
    expect(await outcome(api.admin.patch(`${BOOKS}/${id}`, { pages: 475 }))).toBe("200");
    expect(await outcome(api.admin.post(BOOKS, { title: "Kim", pages: 1 }))).toBe("400 VALIDATION_FAILED");
  });

  test.each([
    ["index", books(FIELDS, [{ name: "by_title", fields: ["title"], unique: true }])],
    ["field", books({ ...FIELDS, title: "string!" })],
  ])("a newly unique %s takes effect", async (_, changed) => {
    const { api } = await startWithBook();
    await api.restart(changed);
    expect(await outcome(api.admin.post(BOOKS, { title: "Emma", pages: 1 }))).toBe("409 CONFLICT");
  });

  test("an index that keeps its name and becomes unique takes effect", async () => {
    const api = await startApp(books(FIELDS, [{ name: "main", fields: ["pages"], unique: false }]));
    await api.seed("Book", { title: "Emma", pages: 474 });
    await api.restart(books(FIELDS, [{ name: "main", fields: ["title"], unique: true }]));
    expect(await outcome(api.admin.post(BOOKS, { title: "Emma", pages: 1 }))).toBe("409 CONFLICT");
  });

  test.runIf(onPostgres)("a field with the name of a system column is refused, and named", async () => {
    const { api } = await startWithBook();
    await expect(startApp({ ...books({ ...FIELDS, xmin: "float" }), database: api.database })).rejects.toMatchObject({
      code: "MIGRATION_REFUSED",
      message: expect.stringContaining("Book.xmin"),
    });
  });

  test("two entities may use one index name", async () => {
    const indexes = [{ name: "by_title", fields: ["title"], unique: true }];
    const api = await startApp(books(FIELDS, indexes, entity("Film", FIELDS, indexes)));
    for (const name of ["Book", "Film"]) {
      const row = { title: "Emma", pages: 1 };
      await api.seed(name, row);
      expect(await outcome(api.admin.post(`/api/entities/${name}`, row))).toBe("409 CONFLICT");
    }
  });

  test("a removed field is hidden and no longer required, and its data is kept", async () => {
    const { api, id, read } = await startWithBook();
    await api.restart(books({ title: "string" }));
    expect(await read()).toEqual({ id, title: "Emma" });
    expect(await outcome(api.admin.post(BOOKS, { title: "Kim" }))).toBe("201");
    await api.restart(books(FIELDS));
    expect((await read()).pages).toBe(474);
  });

  test("a removed entity is unreachable, and its rows are kept", async () => {
    const { api, read } = await startWithBook();
    await api.restart({ manifest: {} });
    expect(await outcome(api.admin.get(BOOKS))).toBe("404 ENTITY_NOT_FOUND");
    await api.restart(books(FIELDS));
    expect((await read()).title).toBe("Emma");
  });

  test("an unchanged manifest changes nothing", async () => {
    const { api } = await startWithBook();
    const before = await api.database.dump();
    await api.restart();
    expect(await api.database.dump()).toBe(before);
  });
});

describe("a change that could lose data", () => {
  test.each([
    ["title", "int"],
    ["pages", "bool"],
  ])("is refused whole: %s to %s", async (field, type) => {
    const { api, id, read } = await startWithBook();
    const changed = books({ added: "string?", ...FIELDS, [field]: type }, [], entity("Shelf", { label: "string" }));
    const error = await api.restart(changed).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(PylonError);
    expect(error).toMatchObject({ code: "MIGRATION_REFUSED", message: expect.stringContaining(field) });
    expect(await api.database.tables()).not.toContain("Shelf");
    expect(await api.database.columns("Book")).not.toContain("added");
    await api.restart(books(FIELDS));
    expect(await read()).toEqual({ id, title: "Emma", pages: 474 });
  });

  test("is refused when rows already break a new unique rule", async () => {
    const { api } = await startWithBook();
    await api.seed("Book", { title: "Emma", pages: 1 });
    await expect(api.restart(books({ ...FIELDS, title: "string!" }))).rejects.toMatchObject({
      code: "MIGRATION_REFUSED",
      message: expect.stringContaining("title"),
    });
    expect(await api.database.sql('SELECT "id" FROM "Book"')).toHaveLength(2);
  });
});

test("a database in a newer format is refused and left alone", async () => {
  const { api } = await startWithBook();
  await api.database.sql(`UPDATE "pylon_meta" SET "value" = '999' WHERE "id" = 'format_version'`);
  const before = await api.database.dump();
  await expect(api.restart(books({ ...FIELDS, added: "string?" }))).rejects.toMatchObject({
    code: "DATABASE_TOO_NEW",
    message: expect.stringContaining("999"),
  });
  expect(await api.database.dump()).toBe(before);
});
