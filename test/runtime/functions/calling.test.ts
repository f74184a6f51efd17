import { createPrivateKey } from "node:crypto";
import { createRequire } from "node:module";
import { describe, expect, test, vi } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../support/app.js";
import { action, mutation, query } from "../../support/functions.js";
import { manifest } from "../../support/manifest.js";

test.each([[{ a: [1] }], [[1, 2]], ["text"], [0], [false], [null], [undefined]])(
  "the answer to anyone is the bare result: %j",
  async (result) => {
    const api = await startApp({ functions: { run: query(async () => result) } });
    const { status, body } = await api.post("/api/fn/run");
    expect([status, body]).toEqual([200, result ?? null]);
  },
);

test("an internal function is as missing as an unknown one, but an action can run it", async () => {
  const functions = {
    hidden: { ...query(() => "inside"), internal: true },
    outer: action((ctx) => ctx.runQuery("hidden", {})),
  };
  const api = await startApp({ functions });
  for (const name of ["hidden", "unknown", "constructor", "__proto__"]) {
    for (const caller of [api, api.admin])
      expect(await outcome(caller.post(`/api/fn/${name}`))).toBe("404 FN_NOT_FOUND");
  }
  expect((await api.post("/api/fn/hiden")).text).not.toContain("hidden");
  expect(await ok(api.post("/api/fn/outer"))).toBe("inside");
});

describe("arguments", () => {
  const [string, int] = [{ type: "string" }, { type: "int" }];

  test.each([
    [string, ["", "a"], [1, null, undefined]],
    [int, [0, -3], [1.5, "1"]],
    [{ type: "number" }, [1.5, 2], ["1.5", true]],
    [{ type: "boolean" }, [true, false], [0, "true"]],
    [{ type: "id", table: "Note" }, ["abc"], [1, {}]],
    [{ type: "null" }, [null], [0, ""]],
    [{ type: "any" }, [0, { a: [] }], []],
    [{ type: "literal", value: 1 }, [1], ["1", 2]],
    [{ type: "array", items: int }, [[], [1]], [[1, "2"], {}]],
    [{ type: "object", fields: { n: int } }, [{ n: 1 }], [{}, { n: "1" }, [], null]],
    [{ type: "union", variants: [string, int] }, ["a", 1], [1.5, null]],
  ])("%j takes %j and refuses %j", async (validator, good, bad) => {
    const handler = vi.fn((_, args) => args);
    const api = await startApp({ functions: { run: query(handler, { amount: validator }) } });
    for (const amount of good) expect(await ok(api.post("/api/fn/run", { amount }))).toEqual({ amount });
    for (const amount of bad) {
      const answer = await api.post("/api/fn/run", { amount });
      expect(await outcome(answer), JSON.stringify(amount)).toBe("400 INVALID_ARGS");
      expect(answer.body.error.message).toContain("amount");
    }
    expect(handler).toHaveBeenCalledTimes(good.length);
  });

  test("an optional one may be absent or null, but not of another type", async () => {
    const run = query((_, { note = "absent" }) => note, { note: { ...string, optional: true } });
    const api = await startApp({ functions: { run } });
    expect(await ok(api.post("/api/fn/run"))).toBe("absent");
    expect(await ok(api.post("/api/fn/run", { note: null }))).toBe("absent");
    expect(await outcome(api.post("/api/fn/run", { note: 1 }))).toBe("400 INVALID_ARGS");
  });

  test("an undeclared one is refused and named", async () => {
    const api = await startApp({ functions: { run: query((_, args) => args, { title: string }) } });
    const answer = await api.post("/api/fn/run", { title: "a", ownerId: "usr_other" });
    expect(await outcome(answer)).toBe("400 INVALID_ARGS");
    expect(answer.body.error.message).toContain("ownerId");
  });
});

describe("a handler that throws", () => {
  const failing = (makeError) => ({
    functions: {
      run: mutation((ctx) => {
        throw makeError(ctx);
      }),
    },
  });

  test.each([
    ["OUT_OF_STOCK", 400],
    ["NOT_FOUND", 400],
    ["UNAUTHENTICATED", 401],
    ["FORBIDDEN", 403],
  ])("ctx.error(%s) answers %i", async (code, status) => {
    const api = await startApp(failing((ctx) => ctx.error(code, "Not today.")));
    const answer = await api.post("/api/fn/run");
    expect([answer.status, answer.body]).toEqual([status, { error: { code, message: "Not today." } }]);
    expect(answer.headers.has("www-authenticate")).toBe(status === 401);
  });

  test("a plain Error answers 400 with its message", async () => {
    const api = await startApp(failing(() => new Error("Not today.")));
    const { status, body } = await api.post("/api/fn/run");
    expect([status, body]).toEqual([400, { error: { code: "HANDLER_ERROR", message: "Not today." } }]);
  });

  test.each([
    ["a TypeError", new TypeError("private detail")],
    ["a system error", Object.assign(new Error("private detail"), { code: "ENOENT", errno: -2, syscall: "open" })],
    ["a string", "private detail"],
  ])("%s answers 500, and the detail goes to the log alone", async (_, thrown) => {
    const api = await startApp(failing(() => thrown));
    const answer = await api.post("/api/fn/run");
    expect(await outcome(answer)).toBe("500 INTERNAL_ERROR");
    expect(answer.text).not.toContain("private detail");
    expect(api.logs.join("")).toContain("private detail");
  });

  test.each([
    ["a missing module", () => createRequire(import.meta.url)("./private-detail.cjs"), "private-detail"],
    ["a broken private key", () => createPrivateKey("no key"), "routines:"],
  ])("so does Node's own error for %s", async (_, handler, detail) => {
    const api = await startApp({ functions: { run: mutation(handler) } });
    const answer = await api.post("/api/fn/run");
    expect(await outcome(answer)).toBe("500 INTERNAL_ERROR");
    expect(answer.text).not.toContain(detail);
    expect(api.logs.join("")).toContain(detail);
  });
});

describe("an action policy", () => {
  test("reads the caller and the input, and keeps the handler from running", async () => {
    const handler = vi.fn(() => "done");
    const allow = "input.orgId == auth.tenantId && auth.hasRole('editor')";
    const { api, orgId, join } = await startTeam({
      manifest: manifest({ policies: [{ action: "ship", allow }] }),
      functions: { ship: mutation(handler, { orgId: { type: "string" } }) },
    });
    const [editor, viewer] = [await join("editor"), await join("viewer")];
    for (const caller of [api, viewer, await api.mintKey(viewer)]) {
      expect(await outcome(caller.post("/api/fn/ship", { orgId }))).toBe("403 POLICY_DENIED");
    }
    expect(await outcome(editor.post("/api/fn/ship", { orgId: "org_other" }))).toBe("403 POLICY_DENIED");
    expect(handler).not.toHaveBeenCalled();
    for (const caller of [editor, await api.mintKey(editor, ["fn:ship"]), api.admin]) {
      expect(await ok(caller.post("/api/fn/ship", { orgId }))).toBe("done");
    }
  });

  test("does not take an organization's admin for the operator", async () => {
    const { join } = await startTeam({
      manifest: manifest({ policies: [{ action: "purge", allow: "auth.hasRole('admin')" }] }),
      functions: { purge: mutation(() => "done") },
    });
    expect(await outcome((await join("admin")).post("/api/fn/purge"))).toBe("403 POLICY_DENIED");
  });
});

describe("ctx", () => {
  const whoAmI = query(({ auth }) => ({
    ...auth,
    operator: auth.hasRole("admin"),
    staff: auth.hasAnyRole("owner", "editor"),
    reads: auth.hasScope("entity:Note:read"),
    verifies: auth.hasScope("keys:verify"),
  }));

  test("auth is the caller, with role and scope checks", async () => {
    const { api, owner, orgId, join } = await startTeam({ functions: { whoAmI } });
    const key = await api.mintKey(owner, ["fn:whoAmI"]);
    const cases = [
      [api, { userId: null, operator: false, staff: false, reads: false }],
      [owner, { userId: owner.id, tenantId: orgId, apiKey: null, staff: true, reads: true, verifies: false }],
      [key, { userId: owner.id, tenantId: orgId, apiKey: { id: key.id }, staff: true, reads: false }],
      [await join("admin"), { orgRole: "admin", isAdmin: false, operator: false, staff: false }],
      [api.admin, { isAdmin: true, operator: true, staff: true }],
    ];
    for (const [caller, expected] of cases) expect(await ok(caller.post("/api/fn/whoAmI"))).toMatchObject(expected);
  });

  test("env is the app's environment", async () => {
    const api = await startApp({ env: { REGION: "north" }, functions: { run: action((ctx) => ctx.env.REGION) } });
    expect(await ok(api.post("/api/fn/run"))).toBe("north");
  });

  test("runQuery and runMutation run as the same caller, with checked arguments", async () => {
    const text = { text: { type: "any" } };
    const functions = {
      add: mutation((ctx, args) => ctx.db.insert("Note", { ownerId: ctx.auth.userId, text: String(args.text) }), {
        text: { type: "string" },
      }),
      all: query((ctx) => ctx.db.list("Note")),
      both: action((ctx, args) => ctx.runMutation("add", args).then(() => ctx.runQuery("all", {})), text),
      misuse: action((ctx) => ctx.runQuery("add", { text: "through a query" })),
    };
    const api = await startApp({ functions });
    const user = await api.signUp();
    const key = await api.mintKey(user, ["fn:both"]);
    expect(await outcome(key.post("/api/fn/both", { text: 1 }))).toBe("400 INVALID_ARGS");
    expect((await user.post("/api/fn/misuse")).status).toBeGreaterThanOrEqual(400);
    expect(await ok(key.post("/api/fn/both", { text: "a" }))).toMatchObject([{ ownerId: user.id, text: "a" }]);
  });

  test("what the host lacks throws NOT_SUPPORTED", async () => {
    const api = await startApp({ functions: { run: query((ctx) => ctx.db.search("Note", { query: "a" })) } });
    expect((await api.post("/api/fn/run")).body.error.code).toBe("NOT_SUPPORTED");
  });
});
