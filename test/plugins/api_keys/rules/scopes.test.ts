import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../../support/app.js";
import { entity, manifest, open } from "../../../support/manifest.js";

const returning = (value) => ({ type: "query", args: {}, handler: () => value });
const functions = { ping: returning("pong"), pingAll: returning("pongs") };
const start = () =>
  startApp({
    manifest: manifest({ entities: [entity("NoticeBoard", { text: "string" })], policies: [open("NoticeBoard")] }),
    functions,
  });

const READ = ["list", "cursor", "get"];
const WRITE = ["create", "update"];
const NOTICE = [...READ, ...WRITE, "delete"];

test.each([
  [[], []],
  [["entity:Notice:read"], READ],
  [["entity:Notice:write"], WRITE],
  [["entity:Notice:delete"], ["delete"]],
  [["entity:Notice:*"], NOTICE],
  [["entity:NoticeBoard:*"], ["readOther"]],
  [["entity:*:read"], [...READ, "readOther"]],
  [["entity:*:write"], WRITE],
  [["entity:*:delete"], ["delete"]],
  [["entity:*"], [...NOTICE, "readOther"]],
  [["fn:ping"], ["call"]],
  [["fn:pingAll"], ["callOther"]],
  [["fn:*"], ["call", "callOther"]],
  ["entity:Notice:delete fn:ping".split(" "), ["delete", "call"]],
  [["*"], [...NOTICE, "readOther", "call", "callOther"]],
])("%j allows %j and nothing else", async (scopes, allowed) => {
  const api = await start();
  const key = await api.mintKey(await api.signUp(), scopes);
  const row = `/api/entities/Notice/${await api.seed("Notice", { text: "a" })}`;
  const answers = {
    list: ["entity:Notice:read", await key.get("/api/entities/Notice")],
    cursor: ["entity:Notice:read", await key.get("/api/entities/Notice/cursor")],
    get: ["entity:Notice:read", await key.get(row)],
    create: ["entity:Notice:write", await key.post("/api/entities/Notice", { text: "b" })],
    update: ["entity:Notice:write", await key.patch(row, { text: "c" })],
    delete: ["entity:Notice:delete", await key.delete(row)],
    readOther: ["entity:NoticeBoard:read", await key.get("/api/entities/NoticeBoard")],
    call: ["fn:ping", await key.post("/api/fn/ping")],
    callOther: ["fn:pingAll", await key.post("/api/fn/pingAll")],
  };
  for (const [name, [needed, answer]] of Object.entries(answers)) {
    if (allowed.includes(name)) {
      expect(await outcome(answer), name).toMatch(/^20[01]$/);
    } else {
      expect(await outcome(answer), name).toBe("403 INSUFFICIENT_SCOPE");
      expect(answer.body.error.message).toContain(needed);
    }
  }
});

test("a refused write changes nothing, and does not tell whether the row exists", async () => {
  const api = await start();
  const key = await api.mintKey(await api.signUp(), ["fn:*"]);
  const id = await api.seed("Notice", { text: "a" });
  for (const path of [`/api/entities/Notice/${id}`, "/api/entities/Notice/missing"]) {
    expect(await outcome(key.patch(path, { text: "b" }))).toBe("403 INSUFFICIENT_SCOPE");
    expect(await outcome(key.delete(path))).toBe("403 INSUFFICIENT_SCOPE");
  }
  expect((await ok(api.get("/api/entities/Notice"))).data).toEqual([{ id, text: "a" }]);
});

test("a policy can ask for a scope, or for a person", async () => {
  const entities = [entity("Audit", { text: "string" }), entity("Diary", { text: "string" })];
  const policies = [
    { match: "Audit", read: "auth.hasScope('entity:Notice:write')" },
    { match: "Diary", read: "!auth.isApiKey" },
  ];
  const api = await startApp({ manifest: manifest({ entities, policies }) });
  const user = await api.signUp();
  const callers = [user, await api.mintKey(user), await api.mintKey(user, ["entity:*:read"]), api];
  const statuses = (name) =>
    Promise.all(callers.map(async (caller) => (await caller.get(`/api/entities/${name}`)).status));
  expect(await statuses("Audit")).toEqual([200, 200, 403, 403]);
  expect(await statuses("Diary")).toEqual([200, 403, 403, 200]);
});

test("stored scopes that are not a JSON array grant nothing", async () => {
  const api = await start();
  const key = await api.mintKey(await api.signUp());
  for (const scopes of ["*", '"*"', "", null]) {
    await api.database.sql('UPDATE "ApiKey" SET "scopes" = ?', [scopes]);
    expect(await outcome(key.get("/api/entities/Notice"))).toBe("403 INSUFFICIENT_SCOPE");
  }
});

describe("at creation", () => {
  test("a scope that is malformed or names nothing is refused", async () => {
    const api = await start();
    const user = await api.signUp();
    const malformed = ["", "read", "**", "fn", "fn:", "fn:pi*", "fn:ping:read", "entity", "entity:Notice", "*:read"];
    const unknown = ["entity:Notice:update", "entity:Notice:read:x", "entity:Ghost:read", "fn:ghost", "orders:read"];
    for (const scope of [...malformed, ...unknown, "fn:constructor", "entity:__proto__:read", "fn:ping fn:*"]) {
      const answer = user.post("/api/keys", { name: "ci", scopes: ["fn:ping", scope] });
      expect.soft(await outcome(answer), scope).toBe("400 INVALID_SCOPE");
    }
    expect(await ok(user.get("/api/keys"))).toEqual([]);
  });

  test.each([
    ["entity:Projct:read", /did you mean.*Project/i],
    ["entity:project:read", /did you mean.*Project/i],
    ["fn:pnig", /did you mean.*ping/i],
  ])("%s gets a suggestion", async (scope, suggestion) => {
    const api = await start();
    expect((await (await api.signUp()).post("/api/keys", { name: "ci", scopes: [scope] })).text).toMatch(suggestion);
  });

  test("a user cannot grant keys:verify", async () => {
    const api = await start();
    const answer = await (await api.signUp()).post("/api/keys", { name: "ci", scopes: ["keys:verify"] });
    expect(answer.status).toBeOneOf([400, 403]);
  });
});
