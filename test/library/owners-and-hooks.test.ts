import { expect, test, vi } from "vitest";
import { extractKey, hasAllScopes, hasAnyScope } from "../../index.js";
import { openKeys } from "../support/library.js";

test("a key follows what the owner callback says now", async () => {
  const owner = vi.fn(async () => ({ roles: ["billing"], orgRole: "editor" }));
  const config = { custom_scopes: { "invoices:read": { roles: ["billing"] } } };
  const { keys, mint, codeOf } = await openKeys({ owner, config });
  const { key } = await mint({ orgId: "acme", scopes: ["invoices:read"] });
  const asked = { scopes: ["invoices:read"] };
  expect((await keys.verify(key, asked)).auth.roles.toSorted()).toEqual(["billing", "editor"]);
  expect(owner).toHaveBeenLastCalledWith({ userId: "user-1", orgId: "acme" });

  owner.mockResolvedValue({ roles: [] });
  expect([await codeOf(key), await codeOf(key, asked)]).toEqual(["valid", "POLICY_DENIED"]);
  for (const gone of [null, undefined]) {
    owner.mockResolvedValue(gone);
    expect(await keys.verify(key)).toMatchObject({ valid: false, status: 401 });
  }
  owner.mockResolvedValue({ roles: ["billing"] });
  expect(await codeOf(key, asked)).toBe("valid");
});

test("a callback that fails, or answers nonsense, lets no key through", async () => {
  const owner = vi.fn();
  const { keys, mint } = await openKeys({ owner });
  const { key } = await mint();
  owner.mockRejectedValue(new Error("The directory is down."));
  await expect(keys.verify(key)).rejects.toThrow("The directory is down.");
  for (const nonsense of [true, {}, { roles: "admin" }, { roles: [1] }]) {
    owner.mockResolvedValue(nonsense);
    await expect(keys.verify(key)).rejects.toThrow(/must return/);
  }
});

test("the callback is not asked about a wrong, revoked or service key", async () => {
  const owner = vi.fn(() => null);
  const { keys, mint, codeOf } = await openKeys({ owner });
  const service = await mint({ userId: undefined, orgId: "acme", service: { role: "robot" } });
  const revoked = await mint();
  await keys.revoke(revoked.id);
  expect((await keys.verify(service.key)).auth).toMatchObject({ tenantId: "acme", roles: ["robot"] });
  expect([await codeOf(revoked.key), await codeOf("pk_wrong")]).toEqual(["INVALID_API_KEY", "INVALID_API_KEY"]);
  expect(owner).not.toHaveBeenCalled();
});

test("scopes are any strings, unless they are listed", async () => {
  const free = await openKeys();
  const { key } = await free.mint({ scopes: ["read", "entity:Ghost:read", "files:*"] });
  expect(await free.codeOf(key, { scopes: ["read", "entity:Ghost:read", "files:write"] })).toBe("valid");
  expect(await free.codeOf(key, { scopes: ["write"] })).toBe("INSUFFICIENT_SCOPE");

  const listed = await openKeys({ scopes: ["orders:read"] });
  await expect(listed.mint({ scopes: ["orders:raed"] })).rejects.toMatchObject({ code: "INVALID_SCOPE" });
});

test("listed scopes may be paths or URLs, but hold nothing that has a meaning", async () => {
  const scopes = ["read/orders", "https://api.example.com/orders.read", "fn:deploy", "entity:Order:read"];
  const { mint, codeOf } = await openKeys({ scopes });
  for (const scope of scopes) {
    const { key } = await mint({ scopes: [scope] });
    const codes = await Promise.all(scopes.map((wanted) => codeOf(key, { scopes: [wanted] })));
    expect(codes).toEqual(scopes.map((wanted) => (wanted === scope ? "valid" : "INSUFFICIENT_SCOPE")));
  }
  for (const scope of ["keys:verify", "orders:*", "orders@7", "two words", ""])
    await expect(openKeys({ scopes: [scope] })).rejects.toThrow(`scopes: "${scope}" must`);
});

test("`as` names the actor, and `on` hears of committed events until it is stopped", async () => {
  const { keys, mint } = await openKeys();
  const [heard, revoked] = [[], []];
  const stop = keys.on("*", (event) => heard.push(event));
  keys.on("key.revoked", ({ keyId }) => revoked.push(keyId));
  const { id, key } = await keys.as({ id: "support-7", ip: "192.0.2.1" }).create({ userId: "user-1", name: "CI" });
  await expect(mint({ name: "" })).rejects.toThrow();
  await vi.waitFor(() => expect(heard).toHaveLength(1));
  stop();
  await keys.revoke(id);
  await vi.waitFor(() => expect(revoked).toEqual([id]));

  const created = { type: "key.created", keyId: id, actor: { type: "library", id: "support-7" }, ip: "192.0.2.1" };
  expect(heard).toMatchObject([created]);
  expect((await keys.events({ type: "key.created" })).items).toMatchObject([created]);
  expect(JSON.stringify(heard)).not.toContain(key);
  expect(() => keys.as({})).toThrow(/"id"/);
  expect(() => keys.on("key.made", () => {})).toThrow();
});

test("extractKey reads the usual headers, and gives nothing when two disagree", () => {
  expect(extractKey(new Headers({ Authorization: "Bearer one" }))).toBe("one");
  expect(extractKey({ "X-API-Key": "one", authorization: "bearer one" })).toBe("one");
  expect(extractKey({ "x-token": "one" }, ["X-Token"])).toBe("one");
  for (const headers of [{}, undefined, { "x-token": "one" }, { "x-api-key": "one", authorization: "Bearer two" }]) {
    expect(extractKey(headers)).toBeUndefined();
  }
});

test("the scope helpers take a list, or the auth of a verified key", async () => {
  const { keys, mint } = await openKeys({ config: { custom_scopes: { manage: { implies: ["view"] }, view: {} } } });
  const { auth } = await keys.verify((await mint({ scopes: ["orders:*", "manage"] })).key);
  for (const holder of [auth, ["orders:*"]]) {
    expect(hasAnyScope(holder, ["admin", "orders:read"])).toBe(true);
    expect(hasAllScopes(holder, ["admin", "orders:read"])).toBe(false);
    expect(hasAllScopes(holder, ["orders:write", "orders:read"])).toBe(true);
    expect(hasAnyScope(holder, [])).toBe(false);
  }
  expect(hasAllScopes(auth, ["view"])).toBe(true);
  expect(hasAnyScope({ apiKey: null }, ["orders:read"])).toBe(false);
});

test("keys verify, and limits hold, where a library has replaced the global Promise", async () => {
  const { mint, codeOf } = await openKeys({ owner: () => ({ roles: [] }) });
  const { key } = await mint({ remaining: 2 });
  vi.stubGlobal("Promise", class extends Promise {});
  const codes = [await codeOf(key), await codeOf(key), await codeOf(key)];
  vi.unstubAllGlobals();
  expect(codes).toEqual(["valid", "valid", "QUOTA_EXCEEDED"]);
});
