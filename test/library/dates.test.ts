import { hash } from "node:crypto";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { TIME_FIELDS } from "../../plugins/api_keys/manage/given-times.js";
import { schemas } from "../../schema/generated/keys.js";
import { DAY, ok, START, startApp } from "../support/app.js";
import { mutation } from "../support/functions.js";
import { openKeys } from "../support/library.js";

const inDays = (days) => new Date(Date.parse(START) + days * DAY).toISOString();
const REALMS = {
  "this realm": (text) => new Date(text),
  another: (text) => runInNewContext("new Date(text)", { text }),
};
const rowFor = (fields) => ({ hash: hash("sha256", `sk_${"a".repeat(32)}`), userId: "u", prefix: "sk_", ...fields });

test.for(Object.entries(REALMS))("every time may be a Date, of %s", async ([, dateOf]) => {
  const { keys, advance } = await openKeys();
  const at = (days) => dateOf(inDays(days));
  const ways = [
    [keys, { userId: "u" }],
    [keys.as({ id: "u" }), { userId: "u" }],
    [keys.forUser({ userId: "u" }), {}],
  ];
  for (const [way, owner] of ways) {
    const request = Object.freeze({ ...owner, name: "CI", expiresAt: at(9), metadata: { since: at(1) } });
    const { id, ...made } = await way.create(request);
    expect(made).toMatchObject({ expiresAt: inDays(9), metadata: { since: inDays(1) } });
    expect((await way.update(id, { expiresAt: at(8) })).expiresAt).toBe(inDays(8));
    expect((await way.rotate(id, { expiresAt: at(7) })).expiresAt).toBe(inDays(7));
    const countEvents = async (query) => (await way.events({ keyId: id, type: "key.created", ...query })).items.length;
    const ranges = [{ since: at(0), until: at(1) }, { since: at(1) }, { until: at(0) }];
    expect(await Promise.all(ranges.map(countEvents))).toEqual([1, 0, 0]);
  }
  advance(DAY);
  expect(await keys.revokeMany({ userId: "u", createdBefore: at(0) })).toBe(0);
  expect(await keys.revokeMany({ userId: "u", createdBefore: at(1) })).toBeGreaterThan(0);

  await keys.import([rowFor({ createdAt: at(-1), expiresAt: at(5) })], { unsalted: true });
  expect((await keys.verify(`sk_${"a".repeat(32)}`)).key).toMatchObject({
    createdAt: inDays(-1),
    expiresAt: inDays(5),
  });
});

test.for(Object.entries(REALMS))(
  "an Invalid Date of %s is refused by its field, and is not never",
  async ([, dateOf]) => {
    const { keys, mint } = await openKeys();
    const bad = dateOf("soon");
    const { id } = await mint({ expiresAt: inDays(1) });
    for (const [field, call] of [
      ["expiresAt", () => mint({ expiresAt: bad })],
      ["expiresAt", () => keys.update(id, { expiresAt: bad })],
      ["expiresAt", () => keys.rotate(id, { expiresAt: bad })],
      ["createdBefore", () => keys.revokeMany({ ids: [id], createdBefore: bad })],
      ["since", () => keys.events({ since: bad })],
      ["until", () => keys.events({ until: bad })],
      ["expiresAt", () => keys.import([rowFor({ expiresAt: bad })], { unsalted: true })],
    ]) {
      const message = expect.stringContaining(`"${field}" is an Invalid Date`);
      await expect(call()).rejects.toMatchObject({ code: "VALIDATION_FAILED", message });
    }
    await expect(mint({ expiresAt: dateOf(8.64e15) })).rejects.toThrow('"expiresAt"');
    await expect(mint({ name: dateOf(START) })).rejects.toThrow('"name" must be');
    expect((await keys.list()).items).toMatchObject([{ id, status: "active", expiresAt: inDays(1) }]);
  },
);

test("a function may give a Date to ctx.keys, ctx.db and the scheduler", async () => {
  const date = REALMS.another(inDays(1));
  const run = mutation(async ({ keys, db, scheduler, auth }) => {
    await scheduler.runAt(date, "run", {});
    await db.update("User", auth.userId, { emailVerified: date });
    return [
      (await keys.create({ name: "CI", expiresAt: date })).expiresAt,
      (await db.get("User", auth.userId)).emailVerified,
    ];
  });
  const api = await startApp({ functions: { run } });
  expect(await ok((await api.signUp()).post("/api/fn/run", {}))).toEqual([inDays(1), inDays(1)]);
});

test("no request has a time that is not among those that take a Date", () => {
  const times = Object.entries(schemas)
    .filter(([name]) => /(Request|Query)$/.test(name))
    .flatMap(([, { properties = {} }]) => Object.entries(properties))
    .filter(([name, { description = "" }]) => /At$/.test(name) || description.includes("ISO 8601"));
  expect(new Set(times.map(([name]) => name))).toEqual(new Set(TIME_FIELDS));
});
