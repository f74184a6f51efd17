import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";

const MIB = 1024 * 1024;
const NOTICES = "/api/entities/Notice";

/** A valid body of exactly this many bytes. */
const bodyOf = (bytes) => `{"text":"${"x".repeat(bytes - '{"text":""}'.length)}"}`;

test("/health answers without a credential", async () => {
  const api = await startApp();
  expect(await ok(api.get("/health"))).toEqual({ status: "ok" });
});

describe("errors", () => {
  test("have a code, a message, perhaps a hint, and nothing else", async () => {
    const api = await startApp();
    const answers = [
      await api.get("/nowhere"),
      await api.get("/api/keys"),
      await api.get("/api/entities/Project"),
      await api.post(NOTICES, { text: 1 }),
      await api.post("/api/fn/missing"),
    ];
    expect(answers.map((answer) => answer.status)).toEqual([404, 401, 403, 400, 404]);
    for (const { body } of answers) {
      const { hint = "", ...error } = body.error;
      expect(Object.keys(body)).toEqual(["error"]);
      expect(error).toEqual({ code: expect.stringMatching(/^[A-Z_]+$/), message: expect.stringMatching(/\w \w/) });
      expect(hint).toBeTypeOf("string");
    }
  });

  test("carry WWW-Authenticate on every kind of 401", async () => {
    const api = await startApp();
    const answers = [
      await api.get("/api/keys"),
      await api.as("pk_wrong").get("/api/auth/me"),
      await api.as(`pylon_${"0".repeat(64)}`).get("/api/auth/me"),
      await api.post("/api/auth/password/login", { email: "a@example.com", password: "not the password" }),
    ];
    for (const { status, headers } of answers) {
      expect([status, headers.get("www-authenticate")]).toEqual([401, expect.stringMatching(/^Bearer/)]);
    }
  });

  test("tell a wrong method from a wrong path", async () => {
    const api = await startApp();
    expect(await outcome(api.put("/health"))).toBe("405 METHOD_NOT_ALLOWED");
    expect(await outcome(api.put("/healthy"))).toBe("404 NOT_FOUND");
  });

  test("never blame the key, or show SQL, when its table cannot be read", async () => {
    const api = await startApp();
    const key = await api.mintKey(await api.signUp());
    await api.database.sql('ALTER TABLE "ApiKey" RENAME TO "Elsewhere"');
    const answer = await key.get(NOTICES);
    expect(answer.status).toBeGreaterThanOrEqual(500);
    expect(answer.text).not.toMatch(/select |no such table|does not exist|node_modules/i);
  });
});

describe("a body", () => {
  test.each(["application/x-www-form-urlencoded", "text/plain", "application/json; charset=utf-8"])(
    "is read as JSON when sent as %s",
    async (type) => {
      const api = await startApp();
      const text = "a=b&c+d %20 é 🔑";
      const { id } = await ok(api.post(NOTICES, { text }, { headers: { "content-type": type } }));
      expect(await ok(api.get(`${NOTICES}/${id}`))).toEqual({ id, text });
    },
  );

  test("counts as {} when it is empty", async () => {
    const api = await startApp();
    const empty = await api.post(NOTICES);
    expect(await outcome(empty)).toBe("400 VALIDATION_FAILED");
    expect(empty.body).toEqual((await api.post(NOTICES, {})).body);
  });

  test.each(['{"text":', "{text: 'a'}", "text=a", '{"text":"a"} trailing'])("is refused when it is %s", async (raw) => {
    const api = await startApp();
    expect(await outcome(api.post(NOTICES, undefined, { raw }))).toBe("400 INVALID_JSON");
  });

  test.each(["null", "[]", '"text"', "7"])("must be an object, not %s", async (raw) => {
    const api = await startApp();
    const user = await api.signUp();
    for (const path of [NOTICES, "/api/keys", "/api/auth/orgs", "/api/auth/password/login"]) {
      expect((await user.post(path, undefined, { raw })).status, path).toBe(400);
    }
  });

  test("has its unknown field named", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const bodies = {
      [NOTICES]: { text: "a" },
      "/api/keys": { name: "a" },
      "/api/auth/orgs": { name: "a" },
      "/api/auth/select-org": { orgId: null },
    };
    for (const [path, body] of Object.entries(bodies)) {
      const answer = await user.post(path, { ...body, colour: "red" });
      expect(await outcome(answer), path).toBe("400 VALIDATION_FAILED");
      expect(answer.body.error.message).toContain("colour");
    }
  });

  test.each(["__proto__", "constructor", "toString"])("cannot use %s as a field", async (name) => {
    const api = await startApp();
    const raw = `{"text":"a","${name}":{"isAdmin":true}}`;
    expect(await outcome(api.post(NOTICES, undefined, { raw }))).toBe("400 VALIDATION_FAILED");
  });

  test("may be 1 MiB and no more", async () => {
    const api = await startApp();
    expect(await outcome(api.post(NOTICES, undefined, { raw: bodyOf(MIB) }))).toBe("201");
    expect(await outcome(api.post(NOTICES, undefined, { raw: bodyOf(MIB + 1) }))).toBe("413 PAYLOAD_TOO_LARGE");
  });

  test("is measured in bytes, not characters", async () => {
    const api = await startApp();
    expect(await outcome(api.post(NOTICES, { text: "é".repeat(MIB / 2) }))).toBe("413 PAYLOAD_TOO_LARGE");
  });

  test("is not read to its end when it streams past the limit", async () => {
    const api = await startApp();
    let sentBytes = 0;
    const raw = new ReadableStream({
      pull(controller) {
        sentBytes += MIB / 16;
        controller.enqueue(new Uint8Array(MIB / 16).fill(32));
        if (sentBytes === 16 * MIB) controller.close();
      },
    });
    expect(await outcome(api.post(NOTICES, undefined, { raw }))).toBe("413 PAYLOAD_TOO_LARGE");
    expect(sentBytes).toBeLessThan(2 * MIB);
  });
});
