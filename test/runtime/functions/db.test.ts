import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { dbFunctions, dbOf, query } from "../../support/functions.js";
import { entity, manifest } from "../../support/manifest.js";

const Tree = entity("Tree", { name: "string!", height: "int", evergreen: "bool", plantedAt: "datetime?" });
const TREES = [
  { id: "t1", name: "oak", height: 30, evergreen: false, plantedAt: "2001-01-01T00:00:00.000Z" },
  { id: "t2", name: "pine", height: 20, evergreen: true, plantedAt: "2002-01-01T00:00:00.000Z" },
  { id: "t3", name: "holly", height: 9, evergreen: true, plantedAt: null },
];

/** No policy opens `Tree`, and the caller is anonymous: inside a function neither matters. */
async function start(functions) {
  const api = await startApp({ manifest: manifest({ entities: [Tree] }), functions: { ...dbFunctions, ...functions } });
  const db = dbOf(api);
  for (const tree of TREES) expect(await ok(db("insert", "Tree", tree))).toBe(tree.id);
  return { api, db };
}

test("get, list and lookup give rows, or null", async () => {
  const { db } = await start();
  expect(await ok(db("list", "Tree"))).toEqual(TREES);
  expect(await ok(db("get", "Tree", "t2"))).toEqual(TREES[1]);
  expect(await ok(db("lookup", "Tree", "name", "holly"))).toEqual(TREES[2]);
  expect(await ok(db("get", "Tree", "missing"))).toBeNull();
  expect(await ok(db("lookup", "Tree", "name", "elm"))).toBeNull();
});

test("lookup takes a value, never a filter", async () => {
  const { db } = await start();
  expect((await db("lookup", "Tree", "name", { $not: "oak" })).text).not.toMatch(/pine|holly/);
});

test("insert gives an id; update and delete say whether there was a row", async () => {
  const { db } = await start();
  const id = await ok(db("insert", "Tree", { name: "elm", height: 1, evergreen: false }));
  expect(await ok(db("update", "Tree", id, { height: 2 }))).toBe(true);
  expect(await ok(db("get", "Tree", id))).toEqual({ id, name: "elm", height: 2, evergreen: false, plantedAt: null });
  expect(await ok(db("delete", "Tree", id))).toBe(true);
  expect(await ok(db("delete", "Tree", id))).toBe(false);
  expect(await ok(db("update", "Tree", id, { height: 3 }))).toBe(false);
  expect(await ok(db("list", "Tree"))).toEqual(TREES);
});

test("writes are checked against the entity", async () => {
  const { db } = await start();
  expect(await outcome(db("insert", "Tree", { name: "elm" }))).toBe("400 VALIDATION_FAILED");
  expect(await outcome(db("update", "Tree", "t1", { height: "tall" }))).toBe("400 VALIDATION_FAILED");
  expect((await db("list", "pylon_meta")).body.error.code).toBe("ENTITY_NOT_FOUND");
});

test("paginate walks every row once", async () => {
  const { db } = await start();
  const first = await ok(db("paginate", "Tree", { cursor: null, numItems: 2 }));
  expect(first).toEqual({ page: TREES.slice(0, 2), nextCursor: expect.any(String), isDone: false });
  const second = await ok(db("paginate", "Tree", { cursor: first.nextCursor, numItems: 1 }));
  expect(second).toEqual({ page: TREES.slice(2), nextCursor: null, isDone: true });
});

describe("query", () => {
  test.each([
    [{}, "oak pine holly"],
    [{ evergreen: true }, "pine holly"],
    [{ evergreen: true, height: 9 }, "holly"],
    [{ plantedAt: null }, "holly"],
    [{ plantedAt: { $not: null } }, "oak pine"],
    [{ name: { $not: "oak" } }, "pine holly"],
    [{ height: { $gt: 20 } }, "oak"],
    [{ height: { $gte: 20 } }, "oak pine"],
    [{ height: { $lt: 20 } }, "holly"],
    [{ height: { $gt: 9, $lte: 20 } }, "pine"],
    [{ name: { $like: "%o%" } }, "oak holly"],
    [{ name: { $in: ["oak", "holly", "elm"] } }, "oak holly"],
    [{ name: { $in: [] } }, ""],
    [{ name: "' OR '1'='1" }, ""],
    [{ plantedAt: { $gte: "2002-01-01T02:00:00+02:00" } }, "pine"],
    [{ $order: { height: "asc" } }, "holly pine oak"],
    [{ $order: { evergreen: "desc", name: "asc" } }, "holly pine oak"],
    [{ $order: { name: "desc" }, $limit: 1, $offset: 1 }, "oak"],
    [{ $offset: 2 }, "holly"],
    [{ $limit: 0 }, ""],
    [{ where: { evergreen: true, height: { gt: 10 } } }, "pine"],
  ])("%j finds %j", async (filter, names) => {
    const { db } = await start();
    expect((await ok(db("query", "Tree", filter))).map((tree) => tree.name).join(" ")).toBe(names);
  });

  test("compares with a Date", async () => {
    const old = query((ctx) => ctx.db.query("Tree", { where: { plantedAt: { lt: new Date("2001-06-01") } } }));
    const { api } = await start({ old });
    expect(await ok(api.post("/api/fn/old"))).toEqual([TREES[0]]);
  });

  test("does not widen to every row when a value is undefined", async () => {
    const { api } = await start({ named: query((ctx) => ctx.db.query("Tree", { name: undefined })) });
    expect((await api.post("/api/fn/named")).text).not.toContain("oak");
  });

  test.each([
    { colour: "green" },
    { height: { $near: 3 } },
    { $order: { colour: "asc" } },
    { $order: { height: "asc, name" } },
    { $limit: -1 },
  ])("refuses %j", async (filter) => {
    const { db } = await start();
    expect(await outcome(db("query", "Tree", filter))).toBe("400 VALIDATION_FAILED");
  });
});
