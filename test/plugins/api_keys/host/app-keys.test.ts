import { expect, test } from "vitest";
import { PylonError } from "../../../../index.js";
import { DAY, ok, SECOND, startTeam } from "../../../support/app.js";

async function start(fields) {
  const team = await startTeam();
  const { keys } = team.api.app;
  const input = { userId: team.owner.id, orgId: team.orgId, name: "job", scopes: ["entity:Project:read"], ...fields };
  return { ...team, keys, input, ...(await keys.create(input).then(({ id, key }) => ({ id, key }))) };
}

const refusal = (status, code) => ({ valid: false, status, code, message: expect.any(String) });

test("a key from keys.create works over HTTP and is its owner's to manage", async () => {
  const { api, owner, id, key } = await start();
  expect((await ok(api.as(key).get("/api/entities/Project"))).data).toEqual([]);
  expect(await ok(owner.get("/api/keys"))).toMatchObject([{ id, name: "job" }]);
});

test.each([
  [{ name: "" }, "VALIDATION_FAILED"],
  [{ userId: undefined }, "VALIDATION_FAILED"],
  [{ expiresAt: "2020-01-01" }, "VALIDATION_FAILED"],
  [{ scopes: ["entity:Ghost:read"] }, "INVALID_SCOPE"],
  [{ orgId: "org_missing" }, "NOT_A_MEMBER"],
])("keys.create checks its input as the route does: %j", async (fields, code) => {
  const { keys, input } = await start();
  const error = await keys.create({ ...input, ...fields }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PylonError);
  expect(error.code).toBe(code);
});

test("keys.verify takes a key or headers, and gives the caller and the record", async () => {
  const { keys, owner, orgId, id, key } = await start();
  for (const given of [key, new Headers({ authorization: `Bearer ${key}` }), new Headers({ "x-api-key": key })]) {
    const result = await keys.verify(given);
    expect(result).toMatchObject({
      valid: true,
      auth: { userId: owner.id, tenantId: orgId, roles: ["owner"], isAdmin: false, apiKey: { id } },
      key: { id, name: "job", scopes: ["entity:Project:read"] },
    });
    expect(JSON.stringify(result)).not.toMatch(new RegExp(`${key}|argon2|keyHash`));
  }
});

test("keys.verify returns a refusal for anything that is not a key", async () => {
  const { api, keys, owner } = await start();
  for (const given of ["", "pk_wrong", owner.token, api.admin.token]) {
    expect(await keys.verify(given)).toEqual(refusal(401, "INVALID_API_KEY"));
  }
  for (const given of [new Headers(), undefined, null]) {
    expect(await keys.verify(given)).toMatchObject({ valid: false, status: 401 });
  }
});

test("keys.verify needs every scope that it is given", async () => {
  const { keys, key } = await start();
  expect((await keys.verify(key, { scopes: ["entity:Project:read"] })).valid).toBe(true);
  const result = await keys.verify(key, { scopes: ["entity:Project:read", "entity:Project:write"] });
  expect(result).toEqual(refusal(403, "INSUFFICIENT_SCOPE"));
  expect(result.message).toContain("entity:Project:write");
});

test("* never covers a keys: scope", async () => {
  const { keys, key } = await start({ scopes: ["*"] });
  for (const scope of ["keys:verify", "keys:rotate"]) {
    expect(await keys.verify(key, { scopes: [scope] })).toEqual(refusal(403, "INSUFFICIENT_SCOPE"));
  }
});

test("keys.verify denies a scope that the owner's policy allows for no row", async () => {
  const { api, keys, join } = await start();
  const { key } = await api.mintKey(await join("viewer"));
  expect((await keys.verify(key, { scopes: ["entity:Project:read"] })).valid).toBe(true);
  expect(await keys.verify(key, { scopes: ["entity:Project:write"] })).toEqual(refusal(403, "POLICY_DENIED"));
});

test("keys.verify counts as a use, and follows the clock", async () => {
  const { api, keys, owner, id, key } = await start({ expiresAt: "2031-03-05" });
  api.clock.advance(SECOND);
  await keys.verify(key);
  expect((await ok(owner.get(`/api/keys/${id}`))).lastUsedAt).toBe(api.clock.iso());
  api.clock.advance(2 * DAY);
  expect(await keys.verify(key)).toEqual(refusal(401, "API_KEY_EXPIRED"));
});

test("without its database, verifying throws and a request is 503: the key is not blamed", async () => {
  const { api, keys, key } = await start();
  await api.app.close();
  await expect(keys.verify(key)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  expect((await api.as(key).get("/api/auth/me")).status).toBe(503);
});

test("keys.verify reads Node's headers, and refuses two keys that differ", async () => {
  const { keys, input, key } = await start();
  const other = (await keys.create(input)).key;
  const isValid = async (headers) => (await keys.verify(headers)).valid;
  const good = [{ authorization: `bearer ${key}` }, { "X-Api-Key": [key], authorization: undefined }];
  for (const headers of good) expect(await isValid(Object.assign(Object.create(null), headers))).toBe(true);
  const bad = [{}, { "x-api-key": [key, other] }, { "x-api-key": key, authorization: `Bearer ${other}` }];
  for (const headers of [...bad, { cookie: key, get: "text" }, 7, [key]]) expect(await isValid(headers)).toBe(false);
});

test("keys.verify throws on options that it cannot read, and spends nothing", async () => {
  const { keys, id, key } = await start({ remaining: 5 });
  const costs = [-1, 0.5, Number.NaN, "1", null].map((cost) => ({ cost }));
  const scopes = ["fn:*", [""], [7], null].map((value) => ({ scopes: value }));
  for (const options of [{ scope: "fn:*" }, ["fn:*"], "fn:*", null, { ip: 7 }, ...scopes, ...costs]) {
    await expect(keys.verify(key, options)).rejects.toMatchObject({ code: "VALIDATION_FAILED" });
  }
  expect((await keys.get(id)).remaining).toBe(5);
});

test("what one caller does to a result does not reach the next", async () => {
  const { keys, key } = await start();
  const first = await keys.verify(key);
  for (const list of [first.key.scopes, first.auth.apiKey.scopes, first.auth.roles]) Reflect.set(list, 0, "*");
  expect(JSON.stringify(await keys.verify(key))).not.toContain("*");
});
