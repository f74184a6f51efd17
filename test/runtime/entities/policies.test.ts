import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { entity, manifest } from "../../support/manifest.js";

const DOCS = "/api/entities/Doc";
const ALL = ["list", "get", "insert", "update", "delete"];
const Doc = entity("Doc", { ownerId: "string?", state: "string?", rank: "int?" });

const start = (...policies) => startApp({ manifest: manifest({ entities: [Doc], policies }) });
const long = (rules, name = "docs") => ({ name, entity: "Doc", ...rules });

/** Tries every operation on a row like `row`, and gives those that were allowed. */
async function allowedTo(api, caller, row = {}) {
  const path = `${DOCS}/${await api.seed("Doc", row)}`;
  const answers = [
    await caller.get(DOCS),
    await caller.get(path),
    await caller.post(DOCS, row),
    await caller.patch(path, { rank: 1 }),
    await caller.delete(path),
  ];
  for (const answer of answers) expect(await outcome(answer)).toBeOneOf(["200", "201", "403 POLICY_DENIED"]);
  return ALL.filter((_, index) => answers[index].status < 300);
}

test.each([
  [[], []],
  [[{ match: "Doc", read: "true" }], ["list", "get"]],
  [[{ match: "Doc", write: "true" }], ["insert", "update", "delete"]],
  [[{ match: "Doc", write: "true", delete: "false" }], ["insert", "update"]],
  [[long({ allow: "true" })], ALL],
  [[long({ allow: "true", allowRead: "false" })], ["insert", "update", "delete"]],
  [[long({ allow: "true", allowWrite: "false", allowUpdate: "true" })], ["list", "get", "update"]],
  [[long({ allowInsert: "true" })], ["insert"]],
  [[long({ allowDelete: "true" })], ["delete"]],
  [
    [long({ allow: "true" }), long({ allowWrite: "false" }, "frozen")],
    ["list", "get"],
  ],
  [
    [long({ allowRead: "true" }), long({ allowInsert: "true" }, "drop")],
    ["list", "get", "insert"],
  ],
])("%j allows %j", async (policies, expected) => {
  const api = await start(...policies);
  expect(await allowedTo(api, await api.signUp())).toEqual(expected);
});

test("the start names the entities that no rule opens", async () => {
  const api = await start();
  const warnings = api.app.info.warnings.join("\n");
  expect(warnings).toContain("Doc");
  expect(warnings).not.toContain("Notice");
});

describe("null", () => {
  test.each(["data.ownerId == auth.userId", "!(data.ownerId != auth.userId)", "data.ownerId != auth.userId"])(
    "gives an anonymous caller no ownerless row under %s",
    async (allow) => {
      const api = await start(long({ allow }));
      expect(await allowedTo(api, api)).toEqual([]);
    },
  );

  test.each([
    ["data.rank < 5", false],
    ["!(data.rank < 5)", false],
    ["data.ownerId != auth.userId", false],
    ["data.state == null", true],
    ["data.state != 'hidden'", true],
    ["data.rank < 5 || auth.userId != null", true],
  ])("under %s is readable in a list and by id: %s", async (read, readable) => {
    const api = await start({ match: "Doc", read });
    const user = await api.signUp();
    const id = await api.seed("Doc", {});
    expect((await ok(user.get(DOCS))).count).toBe(readable ? 1 : 0);
    expect((await user.get(`${DOCS}/${id}`)).status).toBe(readable ? 200 : 403);
  });
});

describe("an update", () => {
  test("must pass on the stored row and on the result", async () => {
    const api = await start(long({ allow: "data.ownerId == auth.userId" }));
    const user = await api.signUp();
    const mine = `${DOCS}/${await api.seed("Doc", { ownerId: user.id })}`;
    const theirs = `${DOCS}/${await api.seed("Doc", { ownerId: "somebody" })}`;
    const before = await ok(api.admin.get(DOCS));
    expect(await outcome(user.patch(theirs, { ownerId: user.id }))).toBe("403 POLICY_DENIED");
    expect(await outcome(user.patch(mine, { ownerId: "somebody" }))).toBe("403 POLICY_DENIED");
    expect(await outcome(user.patch(mine, { ownerId: null }))).toBe("403 POLICY_DENIED");
    expect(await ok(api.admin.get(DOCS))).toEqual(before);
    expect(await outcome(user.patch(mine, { state: "draft" }))).toBe("200");
  });

  test("is checked and written in one step, so two cannot add up to a forbidden row", async () => {
    const api = await start(long({ allow: "data.state == null || data.rank == null" }));
    for (let round = 0; round < 5; round++) {
      const path = `${DOCS}/${await api.seed("Doc", {})}`;
      const outcomes = await Promise.all(
        [{ state: "final" }, { rank: 1 }].map((body) => outcome(api.patch(path, body))),
      );
      expect(outcomes.sort()).toEqual(["200", "403 POLICY_DENIED"]);
    }
  });
});

test("a list is empty where a row could pass, and denied where none could", async () => {
  const api = await start({ match: "Doc", read: "data.ownerId == auth.userId" });
  const user = await api.signUp();
  for (const path of [DOCS, `${DOCS}/cursor`]) {
    expect((await ok(user.get(path))).data).toEqual([]);
    expect(await outcome(api.get(path))).toBe("403 POLICY_DENIED");
  }
});

test("a denial shows nothing of the row", async () => {
  const api = await start(long({ allow: "data.ownerId == auth.userId" }));
  const id = await api.seed("Doc", { ownerId: "usr_hidden", state: "confidential" });
  const answer = await (await api.signUp()).get(`${DOCS}/${id}`);
  expect(answer.status).toBe(403);
  expect(answer.text).not.toMatch(/usr_hidden|confidential/);
});

test.each([
  [[], ALL],
  [[{ match: "Doc", read: "false", write: "false", delete: "auth.userId == 'nobody'" }], ALL],
  [[{ match: "Doc", delete: "false" }], ["list", "get", "insert", "update"]],
  [
    [long({ allow: "true" }), long({ allowDelete: "false" }, "kept")],
    ["list", "get", "insert", "update"],
  ],
])("the admin token under %j may %j", async (policies, expected) => {
  const api = await start(...policies);
  expect(await allowedTo(api, api.admin)).toEqual(expected);
});
