import { expect, test } from "vitest";
import { createApp } from "../../index.js";
import { readSettings } from "../../runtime/settings.js";

test("the defaults are the safe ones, and an empty variable is unset", () => {
  expect(readSettings({ PYLON_PORT: "", PYLON_ADMIN_TOKEN: "", DATABASE_URL: " " })).toMatchObject({
    manifestPath: "./pylon.manifest.json",
    host: "127.0.0.1",
    port: 4321,
    publicUrl: "http://127.0.0.1:4321",
    database: undefined,
    adminToken: undefined,
    trustProxyHops: 0,
    trustedOrigins: [],
    devMode: false,
    logLevel: "info",
    functionTimeoutMs: 30_000,
    cookie: { sameSite: "Lax", secure: true },
  });
});

test.each([
  [{ PYLON_HOST: "[::1]", PYLON_PORT: "80" }, { publicUrl: "http://[::1]:80" }],
  [{ PYLON_HOST: "0.0.0.0" }, { publicUrl: "http://localhost:4321" }],
  [{ PYLON_PUBLIC_URL: "https://API.example/v1/" }, { publicUrl: "https://api.example/v1" }],
  [
    { PYLON_TRUSTED_ORIGINS: "https://App.example:443/, http://localhost:3000,https://app.example" },
    { trustedOrigins: ["https://app.example", "http://localhost:3000"] },
  ],
  [{ DATABASE_URL: "postgresql:///app" }, { database: "postgresql:///app" }],
  [{ PYLON_DEV_MODE: "1" }, { devMode: true, cookie: { secure: false } }],
  [{ PYLON_DEV_MODE: "TRUE", PYLON_HOST: "::1" }, { devMode: true }],
  [{ PYLON_DEV_MODE: "false", PYLON_HOST: "::" }, { devMode: false }],
  [{ PYLON_DEV_MODE: "1", PYLON_COOKIE_SAMESITE: "none" }, { cookie: { sameSite: "None", secure: true } }],
])("%j gives %j", (env, expected) => {
  expect(readSettings(env)).toMatchObject(expected);
});

test.each([
  [{ PYLON_PORT: "65536" }, /PYLON_PORT must be a whole number/],
  [{ PYLON_PORT: "0x50" }, /PYLON_PORT must be a whole number/],
  [{ PYLON_HOST: "localhost:4321" }, /no scheme or port/],
  [{ PYLON_DEV_MODE: "maybe" }, /true or false/],
  [{ PYLON_DEV_MODE: "1", PYLON_HOST: "0.0.0.0" }, /loopback only/],
  [{ PYLON_DEV_MODE: "1", PYLON_HOST: "127.0.0.1.example" }, /loopback only/],
  [{ PYLON_LOG_LEVEL: "debgu" }, /Did you mean "debug"/],
  [{ PYLON_TRUST_PROXY_HOPS: "-1" }, /PYLON_TRUST_PROXY_HOPS/],
  [{ PYLON_FUNCTION_TIMEOUT_MS: "0" }, /PYLON_FUNCTION_TIMEOUT_MS/],
  [{ PYLON_ADMIN_TOKEN: "a".repeat(31) }, /at least 32 characters/],
  [{ PYLON_ADMIN_TOKEN: "two words ".repeat(4) }, /no spaces/],
  [{ PYLON_SECRET: "short" }, /at least 32 characters/],
  [{ PYLON_TRUSTED_ORIGINS: "*" }, /Entry 1 of/],
  [{ PYLON_TRUSTED_ORIGINS: "https://a.example,https://b.example/app" }, /Entry 2 of/],
  [{ PYLON_COOKIE_DOMAIN: "a.example; Path=/" }, /PYLON_COOKIE_DOMAIN/],
  [{ PYLON_COOKIE_SAMESITE: "None", PYLON_COOKIE_SECURE: "false" }, /not Secure/],
])("%j stops the start", async (env, message) => {
  await expect(createApp({ manifest: {}, env: { PYLON_DB_PATH: ":memory:", ...env } })).rejects.toMatchObject({
    code: "INVALID_SETTING",
    message: expect.stringMatching(message),
  });
});

test.each([
  [{ DATABASE_URL: "mysql://app:hunter2@db.example/app" }, /must start with postgres/],
  [{ DATABASE_URL: "postgres://app:hunter2@db.example/app", PYLON_DB_PATH: "app.db" }, /both set/],
  [{ PYLON_DB_PATH: "postgres://app:hunter2@db.example/app" }, /goes in DATABASE_URL/],
  [{ PYLON_PUBLIC_URL: "https://app:hunter2@api.example" }, /no password/],
  [{ PYLON_TRUSTED_ORIGINS: "https://app:hunter2@app.example" }, /must be an origin/],
  [{ PYLON_SECRET: "hunter2" }, /PYLON_SECRET/],
  [{ PYLON_PORT: "hunter2" }, /PYLON_PORT/],
])("%j is refused without repeating the secret", (env, message) => {
  expect(() => readSettings(env)).toThrow(message);
  expect(() => readSettings(env)).not.toThrow(/hunter2/);
});
