import { expect, test } from "vitest";
import { ok, startTeam } from "../../support/app.js";
import { dbFunctions, dbOf } from "../../support/functions.js";

const MB = 1_000_000;

test("large rows are read a few at a time, and none is lost", async () => {
  const { api, owner, orgId } = await startTeam({ functions: dbFunctions });
  const key = await api.mintKey(owner);
  const sizes = [5 * MB, 1, 1.5 * MB, 1.5 * MB, 1.5 * MB, 1, 1];
  const ids = sizes.map((_, at) => `p${at}`);
  const insert = 'INSERT INTO "Project" ("id", "orgId", "title") VALUES (?, ?, ?)';
  for (const [at, size] of sizes.entries()) await api.database.sql(insert, [ids[at], orgId, "x".repeat(size)]);
  await api.database.sql(insert, ["p4_theirs", "org_other", "Theirs"]);
  const idsOf = (rows) => rows.map(({ id }) => id);

  const pages = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await ok(key.get(`/api/entities/Project/cursor?after=${cursor}`));
    const same = await ok(dbOf(key)("paginate", "Project", { cursor, numItems: 100 }));
    expect([idsOf(same.page), same.nextCursor, same.isDone]).toEqual([
      idsOf(page.data),
      page.next_cursor,
      !page.has_more,
    ]);
    pages.push(idsOf(page.data));
    cursor = page.next_cursor;
  }
  expect(pages).toEqual([["p0"], ["p1", "p2", "p3"], ["p4", "p5", "p6"]]);

  const { data, ...rest } = await ok(key.get("/api/entities/Project"));
  expect([data.map(({ title }) => title.length), rest]).toEqual([sizes, { count: 7, offset: 0, limit: 100 }]);
  const lastUse = await api.mintKey(owner, ["*"], { remaining: 1 });
  const middle = await ok(lastUse.get("/api/entities/Project?offset=2&limit=4"));
  expect([idsOf(middle.data), middle.count]).toEqual([ids.slice(2, 6), 4]);

  // A client that reads slowly gets nothing more once its key is revoked.
  const headers = { authorization: `Bearer ${key.key}` };
  const reader = (
    await api.app.fetch(new Request("http://127.0.0.1/api/entities/Project", { headers }))
  ).body.getReader();
  expect((await reader.read()).value.length).toBeLessThan(6 * MB);
  await ok(owner.delete(`/api/keys/${key.id}`));
  await expect(reader.read()).rejects.toMatchObject({ code: "INVALID_API_KEY" });
});
