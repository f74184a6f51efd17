import { expect, test } from "vitest";
import { DAY, ok, outcome, startTeam } from "../../../support/app.js";

const SCOPES = ["keys:rotate", "entity:Notice:read", "entity:Project:read"];
const rotate = (key) => key.post("/api/keys/rotate", { graceSeconds: 86_400 });

/** A key that rotated itself `length` times with grace. All but the ends are copies, since rotating is throttled. */
async function startLongLine(length) {
  const { api, owner } = await startTeam();
  const first = await api.mintKey(owner, SCOPES);
  const { id, key } = await ok(rotate(first));
  const own = { id: `'ak_0' || n`, keyLookup: `'copy' || n`, generation: "n", madeByKey: "id" };
  const columns = await api.database.columns("ApiKey");
  await api.database.sql(`UPDATE "ApiKey" SET generation = ${length} WHERE id = ?`, [id]);
  await api.database.sql(
    `WITH RECURSIVE counted(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < ${length - 1})
     INSERT INTO "ApiKey" (${columns.map((name) => `"${name}"`)})
     SELECT ${columns.map((name) => own[name] ?? `"${name}"`)} FROM "ApiKey", counted WHERE id = ?`,
    [first.id],
  );
  const count = async (table, where) =>
    Number((await api.database.sql(`SELECT count(*) AS n FROM "${table}" WHERE ${where}`))[0].n);
  return { api, owner, first, last: { ...api.as(key), id }, count };
}

test("a line of 33,000 rotations is revoked by one request", async () => {
  const { owner, first, last, count } = await startLongLine(33_000);
  expect(await outcome(first.get("/api/entities/Notice"))).toBe("200");

  expect(await outcome(owner.delete(`/api/keys/${last.id}`))).toBe("200");

  for (const key of [first, last]) expect(await outcome(key.get("/api/entities/Notice"))).toBe("401 INVALID_API_KEY");
  expect(await count("ApiKey", `"revokedAt" IS NULL OR "keyHash" IS NOT NULL`)).toBe(0);
});

test("a long line is paused, resumed, narrowed, counted and reported as one, and each end has its event", async () => {
  const { api, owner, first, last, count } = await startLongLine(700);
  const change = (body) => ok(owner.patch(`/api/keys/${last.id}`, body));

  await change({ enabled: false });
  expect(await outcome(first.get("/api/entities/Notice"))).toBe("401 API_KEY_DISABLED");
  await change({ enabled: true, scopes: ["entity:Notice:read"] });
  expect(await outcome(first.get("/api/entities/Notice"))).toBe("200");
  expect(await outcome(first.get("/api/entities/Project"))).toBe("403 INSUFFICIENT_SCOPE");
  expect(await ok(owner.post("/api/keys/revoke", { ids: [last.id], dryRun: true }))).toEqual({ revoked_count: 701 });

  await ok(api.post("/api/keys/leaked", { key: first.key }));

  expect(await count("ApiKey", `"revokedReason" = 'leaked' AND "keyHash" IS NULL`)).toBe(701);
  await api.app.runJobs();
  expect(await count("pylon_key_events", `type = 'key.revoked' AND reason = 'leaked'`)).toBe(701);
});

test("a key rotates itself 30 times in an hour, which does not stop its owner", async () => {
  const { api, owner } = await startTeam();
  let key = await api.mintKey(owner, SCOPES);
  for (let made = 0; made < 30; made++) {
    const record = await ok(rotate(key));
    key = { ...api.as(record.key), id: record.id };
  }
  api.clock.advance(600_000);

  const refused = await rotate(key);

  expect([refused.status, refused.body.error.code]).toEqual([429, "RATE_LIMITED"]);
  expect(refused.headers.get("retry-after")).toBe("3000");
  expect(await outcome(key.get("/api/entities/Notice"))).toBe("200");
  const successor = api.as((await ok(owner.post(`/api/keys/${key.id}/rotate`, {}))).key);
  expect(await outcome(rotate(successor))).toBe("429 RATE_LIMITED");
  api.clock.advance(DAY / 24);
  expect(await outcome(rotate(successor))).toBe("201");
});
