import { describe, expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";

const startDev = (env) => startApp({ env: { PYLON_DEV_MODE: "true", ...env } });
const atHost = (host) => ({ origin: `http://${host}`, headers: { host } });
const fromOrigin = (origin) => ({ headers: { origin } });

describe("dev mode", () => {
  test.each(["localhost:4321", "127.0.0.1:9000", "[::1]:4321"])("answers to the loopback name %s", async (host) => {
    const api = await startDev();
    expect(await outcome(api.get("/api/auth/me", atHost(host)))).toBe("200");
    expect(await outcome(api.post("/api/entities/Notice", { text: "a" }, fromOrigin(`http://${host}`)))).toBe("201");
  });

  test.each(["other.example", "localhost.other.example", "127.0.0.1.other.example", "notlocalhost"])(
    "refuses %s as Host and as Origin",
    async (host) => {
      const api = await startDev();
      expect(await outcome(api.get("/api/auth/me", atHost(host)))).toBe("403 UNTRUSTED_HOST");
      const write = api.post("/api/entities/Notice", { text: "a" }, fromOrigin(`http://${host}`));
      expect(await outcome(write)).toBe("403 UNTRUSTED_ORIGIN");
      expect((await ok(api.get("/api/entities/Notice"))).data).toEqual([]);
    },
  );

  test("refuses the null origin of a sandboxed page", async () => {
    const api = await startDev();
    expect(await outcome(api.get("/api/auth/me", fromOrigin("null")))).toBe("403 UNTRUSTED_ORIGIN");
  });

  test("accepts a trusted origin, and none that only resembles it", async () => {
    const api = await startDev({ PYLON_TRUSTED_ORIGINS: "https://app.example" });
    expect(await outcome(api.get("/api/auth/me", fromOrigin("https://app.example")))).toBe("200");
    for (const origin of ["http://app.example", "https://app.example:8443", "https://app.example.other.example"]) {
      expect(await outcome(api.get("/api/auth/me", fromOrigin(origin))), origin).toBe("403 UNTRUSTED_ORIGIN");
    }
  });

  test("makes nobody an admin, and lifts no policy", async () => {
    const api = await startDev({ PYLON_ADMIN_TOKEN: undefined });
    expect(await ok(api.get("/api/auth/me"))).toMatchObject({ userId: null, isAdmin: false });
    expect(await outcome(api.get("/api/entities/Project"))).toBe("403 POLICY_DENIED");
    expect(await outcome(api.get("/api/keys"))).toBe("401 UNAUTHENTICATED");
  });
});

test("production answers to any Host, and to a header credential from any Origin", async () => {
  const api = await startApp();
  const user = await api.signUp();
  expect(await outcome(api.get("/api/auth/me", atHost("api.example")))).toBe("200");
  expect(await outcome(user.post("/api/keys", { name: "a" }, fromOrigin("https://other.example")))).toBe("201");
});
