import { describe, expect, test } from "vitest";
import { ok, outcome, startTeam } from "../../../support/app.js";
import { HOURLY, READ, WRITE } from "../../../support/frameworks.js";
import { manifest } from "../../../support/manifest.js";

const VERIFY = "/api/keys/verify";
const AUTHORIZE = "/api/keys/authorize";
const identity = ({ headers }) => Object.fromEntries([...headers].filter(([name]) => name.startsWith("x-auth-")));

describe("the verify route", () => {
  test("answers 200 with the result, and applies scopes, cost and address", async () => {
    const { api, owner } = await startTeam();
    const { id, key } = await api.mintKey(owner, [READ], { remaining: 5, allowedIps: ["203.0.113.9"] });
    const verify = (fields) => ok(api.admin.post(VERIFY, { key, ip: "203.0.113.9", ...fields }));
    const result = await verify({ scopes: [READ], cost: 3 });
    expect(result).toMatchObject({ valid: true, auth: { userId: owner.id }, key: { id, remaining: 2 } });
    expect(JSON.stringify(result) + api.logs.join()).not.toContain(key);
    expect(await verify({ scopes: [WRITE] })).toMatchObject({ valid: false, status: 403, code: "INSUFFICIENT_SCOPE" });
    expect(await verify({ ip: undefined })).toMatchObject({ code: "IP_NOT_ALLOWED" });
    expect(await verify({ cost: 3 })).toMatchObject({ status: 429, headers: { "Retry-After": "3600" } });
    expect(await outcome(api.admin.post(VERIFY, { key, scope: [WRITE] }))).toBe("400 VALIDATION_FAILED");
  });

  test("refuses anyone but the admin token and a verifier, and spends nothing", async () => {
    const { api, owner } = await startTeam();
    const { id, key } = await api.mintKey(owner, [READ], { remaining: 5 });
    const callers = [api, owner, await api.mintKey(owner, ["*"])];
    const outcomes = await Promise.all(callers.map((caller) => outcome(caller.post(VERIFY, { key }))));
    expect(outcomes).toEqual(["401 UNAUTHENTICATED", "403 FORBIDDEN", "403 INSUFFICIENT_SCOPE"]);
    expect(await api.app.keys.usage(id)).toMatchObject({ total: 0, remaining: 5 });
  });

  test("an organization's verifier learns and spends nothing outside it", async () => {
    const { api, owner, orgId } = await startTeam();
    const stranger = await api.signUp();
    const personal = await api.mintKey(stranger, ["*"], { remaining: 5 });
    await api.createOrg(stranger, "Other");
    const live = await api.mintKey(stranger, [READ], { remaining: 5 });
    const paused = await api.mintKey(stranger, [READ], { remaining: 5, enabled: false });
    const verifier = await api.mintKey(api.admin, ["keys:verify"], { userId: owner.id, orgId });
    const unknown = await ok(verifier.post(VERIFY, { key: "nonsense" }));
    for (const { id, key } of [personal, live, paused]) {
      expect(await ok(verifier.post(VERIFY, { key }))).toEqual(unknown);
      expect(await api.app.keys.usage(id)).toMatchObject({ total: 0, remaining: 5 });
    }
    expect((await ok(verifier.post(VERIFY, { key: (await api.mintKey(owner)).key }))).valid).toBe(true);
    const unbound = await api.mintKey(api.admin, ["keys:verify"], { userId: (await api.signUp()).id });
    expect((await ok(unbound.post(VERIFY, { key: live.key }))).valid).toBe(true);
  });
});

describe("the authorize route", () => {
  test("names the owner for any method, costs one request, and logs the key's id", async () => {
    const { api, owner, orgId } = await startTeam();
    const key = await api.mintKey(owner, [READ, WRITE], HOURLY(9));
    const methods = ["GET", "HEAD", "POST", "PATCH", "DELETE", "OPTIONS"];
    for (const [earlier, method] of methods.entries()) {
      const answer = await key.request(method, `${AUTHORIZE}${earlier % 2 ? "/" : ""}?scope=${READ}&scope=${WRITE}`);
      expect([answer.status, answer.headers.get("ratelimit-remaining")]).toEqual([200, String(8 - earlier)]);
      expect(identity(answer)).toEqual({
        "x-auth-user-id": owner.id,
        "x-auth-tenant-id": orgId,
        "x-auth-roles": "owner",
        "x-auth-key-id": key.id,
        "x-auth-scopes": `${READ},${WRITE}`,
      });
    }
    const lines = api.logs.map((line) => JSON.parse(line)).filter(({ route }) => route === AUTHORIZE);
    expect(lines.map(({ credentialId }) => credentialId)).toEqual(methods.map(() => key.id));
    expect(api.logs.join()).not.toContain(key.key);
  });

  test("refuses a missing scope, a failing policy, a wrong parameter and all that is no key", async () => {
    const { api, owner, join } = await startTeam();
    const key = await api.mintKey(owner, [READ], { remaining: 5 });
    const refusals = [
      [key.get(`${AUTHORIZE}?scope=${READ}&scope=${WRITE}`), "403 INSUFFICIENT_SCOPE"],
      [key.get(`${AUTHORIZE}?scopes=${WRITE}`), "400 VALIDATION_FAILED"],
      [key.get(`${AUTHORIZE}?scope=`), "400 VALIDATION_FAILED"],
      [(await api.mintKey(await join("viewer"))).get(`${AUTHORIZE}?scope=${WRITE}`), "403 POLICY_DENIED"],
      ...[api, owner, api.admin].map((caller) => [caller.get(AUTHORIZE), "401 INVALID_API_KEY"]),
    ];
    for (const [answer, expected] of refusals) {
      expect(await outcome(answer)).toBe(expected);
      expect(identity(await answer)).toEqual({});
    }
    expect((await api.app.keys.usage(key.id)).remaining).toBe(5);
  });

  test("encodes whatever a role holds", async () => {
    const { api } = await startTeam();
    const user = await api.signUp();
    const roles = ["a,admin", "line\r\nX-Auth-User-Id: 1", "管理 100%", "😀"];
    await api.database.sql('UPDATE "User" SET roles = ? WHERE id = ?', [JSON.stringify([...roles, "\ud800"]), user.id]);
    const headers = identity(await (await api.mintKey(user)).get(AUTHORIZE));
    expect(headers["x-auth-roles"].split(",").map(decodeURIComponent)).toEqual([...roles, "\ufffd"]);
    expect(headers).toMatchObject({ "x-auth-user-id": user.id, "x-auth-tenant-id": "" });
  });
});

test("forward auth with a bad query is no use of the key, and names no address as its own", async () => {
  const { api, owner } = await startTeam();
  const key = await api.mintKey(owner, [READ], { allowedIps: ["203.0.113.9"] });
  expect(await outcome(key.get(`${AUTHORIZE}?scopes=${READ}`, { ip: "192.0.2.1" }))).toBe("400 VALIDATION_FAILED");
  expect(await api.app.keys.usage(key.id)).toMatchObject({ allowed: 0, denied: 1, lastIp: null });
  expect((await api.app.keys.get(key.id)).lastUsedAt).toBeNull();
});

test("a preflight that cors answers for a proxy overwrites the client's identity too", async () => {
  const cors = { name: "cors", config: { allowed_origins: ["*"] } };
  const { api, owner } = await startTeam({ manifest: manifest({ plugins: [{ name: "api_keys" }, cors] }) });
  const headers = { origin: "https://app.example", "access-control-request-method": "GET" };
  const answer = await api.request("OPTIONS", "/api/keys/authorize", undefined, { headers });
  expect([...answer.headers].filter(([name]) => name.startsWith("x-auth-")).map(([, value]) => value)).toEqual(
    Array(5).fill(""),
  );
  const keyed = await (await api.mintKey(owner)).request("OPTIONS", "/api/keys/authorize");
  expect(keyed.headers.get("x-auth-user-id")).toBe(owner.id);
});
