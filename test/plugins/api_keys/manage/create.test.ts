import { describe, expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, START, startApp, startTeam } from "../../../support/app.js";
import { apiKeys, manifest } from "../../../support/manifest.js";

const configured = (config) => ({ manifest: manifest({ plugins: [apiKeys(config)] }) });
const create = (user, fields) => user.post("/api/keys", { name: "ci", ...fields });

test("the answer is the record and the key, and may not be cached", async () => {
  const { owner, orgId } = await startTeam();
  const { status, headers, body, text } = await create(owner, { scopes: ["entity:Project:read"] });
  expect(status).toBe(201);
  expect(headers.get("cache-control")).toContain("no-store");
  expect(body).toMatchObject({
    id: expect.stringMatching(/^ak_\w+$/),
    name: "ci",
    last4: body.key.slice(-4),
    scopes: ["entity:Project:read"],
    userId: owner.id,
    orgId,
    status: "active",
    expiresAt: null,
    lastUsedAt: null,
    createdAt: START,
  });
  expect(text).not.toMatch(/keyHash|argon2|"seal|"lookup/i);
});

test("a key is pk_, its public prefix and at least 256 bits more, in letters and digits", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const keys = await Promise.all(Array.from({ length: 20 }, () => api.mintKey(user)));
  for (const { key, record } of keys) {
    expect(key).toMatch(/^pk_[A-Za-z0-9]{8}[A-Za-z0-9]{44,}$/);
    expect(record.keyPrefix).toBeOneOf([key.slice(3, 11), key.slice(0, 11)]);
  }
  expect(new Set(keys.map(({ key }) => key.slice(3, 11))).size).toBe(20);
  expect(new Set(keys.map(({ key }) => key.slice(11, 31))).size).toBe(20);
});

test.each([
  ["name", { name: undefined }],
  ["name", { name: "" }],
  ["name", { name: 7 }],
  ["name", { name: "a\0b" }],
  ["scopes", { scopes: "*" }],
  ["scopes", { scopes: [7] }],
  ["keyHash", { keyHash: "chosen" }],
  ["id", { id: "ak_chosen" }],
  ["expiresAt", { expiresAt: "2020-01-01T00:00:00Z" }],
  ["expiresAt", { expiresAt: START }],
  ["expiresAt", { expiresAt: "2040-01-01T00:00:00" }],
  ["expiresAt", { expiresAt: "2040-02-30" }],
  ["expiresAt", { expiresAt: "2040-02-30T00:00:00Z" }],
  ["expiresAt", { expiresAt: "March 2040" }],
  ["expiresAt", { expiresAt: "" }],
  ["expiresAt", { expiresAt: 2_500_000_000 }],
])("a bad %s is named and makes no key: %j", async (field, fields) => {
  const api = await startApp();
  const user = await api.signUp();
  const answer = await create(user, fields);
  expect(await outcome(answer)).toBe("400 VALIDATION_FAILED");
  expect(answer.body.error.message).toContain(field);
  expect(await ok(user.get("/api/keys"))).toEqual([]);
});

describe("scopes left out", () => {
  test("are none", async () => {
    const api = await startApp();
    expect((await ok(create(await api.signUp()))).scopes).toEqual([]);
  });

  test("are default_scopes, which an empty list does not get", async () => {
    const api = await startApp(configured({ default_scopes: ["entity:*:read"] }));
    const user = await api.signUp();
    expect((await ok(create(user))).scopes).toEqual(["entity:*:read"]);
    expect((await ok(create(user, { scopes: [] }))).scopes).toEqual([]);
  });
});

describe("expiry", () => {
  test.each([
    ["2040-06-01T12:00:00Z", "2040-06-01T12:00:00.000Z"],
    ["2040-06-01T12:00:00.250+02:00", "2040-06-01T10:00:00.250Z"],
    ["2040-06-01", "2040-06-01T23:59:59.999Z"],
    [START.slice(0, 10), `${START.slice(0, 10)}T23:59:59.999Z`],
    [null, null],
  ])("given as %s is %s, whatever the default", async (expiresAt, expected) => {
    const api = await startApp(configured({ default_lifetime_days: 90 }));
    expect((await ok(create(await api.signUp(), { expiresAt }))).expiresAt).toBe(expected);
  });

  test("left out is default_lifetime_days", async () => {
    const api = await startApp(configured({ default_lifetime_days: 90 }));
    expect((await ok(create(await api.signUp()))).expiresAt).toBe(api.clock.iso(90 * DAY));
  });

  test("ends a key that is in use, and the record says so", async () => {
    const api = await startApp();
    const user = await api.signUp();
    const key = await api.mintKey(user, ["*"], { expiresAt: api.clock.iso(60 * SECOND) });
    api.clock.advance(60 * SECOND - 1);
    expect(await outcome(key.get("/api/entities/Notice"))).toBe("200");
    api.clock.advance(2);
    expect(await outcome(key.get("/api/entities/Notice"))).toBe("401 API_KEY_EXPIRED");
    expect((await ok(user.get(`/api/keys/${key.id}`))).status).toBe("expired");
  });
});

describe("the organization", () => {
  test("is the body's, else the session's, else none", async () => {
    const { api, owner, orgId } = await startTeam();
    const active = await api.createOrg(owner, "Second");
    expect((await ok(create(owner, { orgId }))).orgId).toBe(orgId);
    expect((await ok(create(owner))).orgId).toBe(active);
    await api.selectOrg(owner, null);
    expect((await ok(create(owner))).orgId).toBeNull();
  });

  test("must be the owner's, even for the admin token", async () => {
    const { api, orgId } = await startTeam();
    const stranger = await api.signUp();
    expect(await outcome(create(stranger, { orgId }))).toBe("403 NOT_A_MEMBER");
    expect(await outcome(create(stranger, { orgId: "org_missing" }))).toBe("403 NOT_A_MEMBER");
    expect(await outcome(create(api.admin, { orgId, userId: stranger.id }))).toBe("403 NOT_A_MEMBER");
  });
});

test("the admin token makes a key for the user it names, who must exist", async () => {
  const { api, owner, orgId } = await startTeam();
  const key = await api.mintKey(api.admin, ["*"], { userId: owner.id, orgId });
  expect(await ok(key.get("/api/auth/me"))).toMatchObject({ userId: owner.id, tenantId: orgId });
  expect(await outcome(create(api.admin))).toBe("400 VALIDATION_FAILED");
  expect(await outcome(create(api.admin, { userId: "usr_missing" }))).toBe("404 USER_NOT_FOUND");
});
