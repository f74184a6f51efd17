import jsep from "jsep";
import { describe, expect, test } from "vitest";
import { loadManifest } from "../../../runtime/manifest/load.js";
import { compilePolicies } from "../../../runtime/policy/policies.js";
import { evalPolicy } from "../../../sdk/test.js";

/** Unknown is told from false by its negation, which denies too. */
function truth(expression, facts) {
  if (evalPolicy(expression, facts)) return true;
  return evalPolicy(`!(${expression})`, facts) ? false : "unknown";
}

describe("expressions", () => {
  const data = { n: 2, text: "2", yes: true, none: null, astral: "😀" };

  test.each([
    ["true || false && false", true],
    ["!false == true", true],
    ["1 < 2 == true", true],
    [`'a' == "a"`, true],
    ["data.n > -1.5", true],
    ["data.n == data.text", false],
    ["data.yes == 1", false],
    ["data.n < data.text", "unknown"],
    ["data.yes > false", "unknown"],
    ["data.astral > 'ｚ'", true],
    ["data.none == null", true],
    ["data.none != 'a'", true],
    ["data.none < 1", "unknown"],
    ["data.none == auth.userId", "unknown"],
    ["data.text != auth.userId", "unknown"],
    ["(data.none == auth.userId) != true", "unknown"],
    ["(data.none == auth.userId) == null", "unknown"],
    ["data.none == auth.userId || true", true],
    ["data.none == auth.userId && false", false],
    ["data.yes", true],
    ["data.text", "unknown"],
    ["data.none", "unknown"],
    ["data.constructor == null", true],
  ])("%s is %s", (expression, expected) => {
    expect(truth(expression, { data })).toBe(expected);
  });

  test("an argument that is an array equals no text, and cannot be compared with another", () => {
    const input = { a: ["x"], b: ["x"] };
    expect(truth("input.a == 'x'", { input })).toBe(false);
    expect(truth("input.a != input.b", { input })).toBe("unknown");
  });

  test("Pylon's spellings work in the rule and in the caller", () => {
    const auth = { user_id: "u", tenant_id: "o", is_admin: true };
    expect(evalPolicy("auth.userId == 'u' && auth.tenant_id == 'o' && auth.is_admin", { auth })).toBe(true);
  });

  test("a key's scopes can be tested", () => {
    const auth = { userId: "u", apiKey: { scopes: ["fn:*"] } };
    expect(evalPolicy("auth.isApiKey && auth.hasScope('fn:deploy')", { auth })).toBe(true);
    expect(evalPolicy("auth.hasScope('entity:Note:read')", { auth })).toBe(false);
    expect(evalPolicy("auth.isApiKey || auth.hasScope('fn:deploy')")).toBe(false);
  });

  test.each([
    ["editor", { orgId: "mine" }, true],
    ["editor", { orgId: "theirs" }, false],
    ["editor", { orgId: null }, false],
    ["editor", {}, true],
    ["admin", { tenantId: "mine" }, true],
    ["admin", {}, false],
  ])("the organization role %s on the row %j: %s", (role, data, expected) => {
    const rule = `auth.hasRole('${role}')`;
    expect(evalPolicy(rule, { auth: { tenantId: "mine", orgRole: role, roles: [role] }, data })).toBe(expected);
    expect(evalPolicy(rule, { auth: { roles: [role] }, data })).toBe(true);
  });
});

describe("mistakes", () => {
  test("the message points at the column", () => {
    expect(() => evalPolicy("true && auth.usrId == 'a'")).toThrow(
      `There is no auth.usrId. Did you mean "userId"?\nAt column 9 of the rule:\n  true && auth.usrId == 'a'\n          ^`,
    );
  });

  test.each([
    ["auth.userId = 'a'", /Write ==\.\nAt column 13/],
    ["auth.userId === 'a'", /Write ==\.\nAt column 13/],
    ["true and false", /The operators are/],
    ["false; true", /Unexpected ";"/],
    ["(false, true)", /Unexpected ","/],
    ["true ? true : false", /Unexpected "\?"/],
    ["data.n + 1 > 2", /Unexpected "\+"/],
    ["-data.n > 2", /no arithmetic/],
    [" ", /Expected a condition/],
    ["(true", /Unclosed \(/],
    ["data.role == owner", /put text in quotes/],
    ["dta.n == 1", /Did you mean "data"/],
    ["data['n'] == 1", /cannot read this/],
    ["data.a.b == 1", /one level deep/],
    ["auth.constructor('x')", /There is no auth.constructor/],
    ["auth.hasRole", /must be called/],
    ["auth.isAdmin()", /Remove the parentheses/],
    ["auth.hasRole('a', 'b')", /hasAnyRole/],
    ["auth.hasAnyRole()", /needs an argument/],
    ["auth.hasRole(data.role)", /text in quotes/],
    ["data.a == '\\u0041'", /numeric escape/],
    ["data.n < 1e999", /out of range/],
    [`${"(".repeat(2000)}true${")".repeat(2000)}`, /nest 32 deep/],
    [`true${" == true".repeat(5)}`, /nest 4 deep/],
    [`true${" || true".repeat(600)}`, /4096 characters/],
  ])("mistake %#", (expression, message) => {
    expect(() => evalPolicy(expression)).toThrow(message);
  });

  test("other users of jsep keep their grammar", () => {
    evalPolicy("true");
    expect(jsep("a + 1 ? b : c")).toMatchObject({ type: "ConditionalExpression" });
    expect(jsep("a")).toEqual({ type: "Identifier", name: "a" });
  });
});

describe("a manifest's policies", () => {
  function modelled(name, types, rest = {}) {
    const fields = Object.entries(types).map(([field, type]) => [
      field,
      { name: field, type, secret: field === "hash" },
    ]);
    return { name, fields: new Map(fields), ...rest };
  }
  const protection = { adminOnly: ["insert", "delete"] };
  const Note = modelled("Note", { ownerId: "id", stars: "int", hash: "string" });
  const Org = modelled("Org", {}, { tenantField: "id", protection });
  const model = { entities: new Map([Note, Org].map((entity) => [entity.name, entity])) };
  const functions = new Map([["deploy", { args: { orgId: {} } }]]);
  const compile = async (...policies) =>
    compilePolicies(await loadManifest({ policies }), model, { authExtensions: {}, functions });
  const caller = (auth = {}) => ({ auth: { userId: null, tenantId: null, orgRole: null, ...auth }, appRoles: [] });
  const admin = caller({ isAdmin: true });

  test("each operation falls back to write, then to allow", async () => {
    const policies = await compile({
      name: "notes",
      entity: "Note",
      allowInsert: "1 == 1",
      write: "2 == 2",
      allow: "true",
    });
    const sourceOf = (operation) => policies.rules({ entity: "Note", operation })[0].source;
    expect(["read", "insert", "update", "delete"].map(sourceOf)).toEqual(["true", "1 == 1", "2 == 2", "2 == 2"]);
  });

  test("all policies must pass, one with no rule abstains, and no rule at all denies", async () => {
    const policies = await compile(
      { match: "Note", read: "data.stars > 1" },
      { match: "Note", read: "data.stars < 3" },
      { match: "Note", delete: "true" },
    );
    expect([1, 2, 3].map((stars) => policies.allows(caller(), Note, "read", { stars }))).toEqual([false, true, false]);
    expect(policies.allows(caller(), Note, "delete", {})).toBe(true);
    expect(policies.allows(caller(), Note, "insert", {})).toBe(false);
    expect(policies.condition(caller(), Note, "insert")).toBe(false);
  });

  test("the admin token passes all but a delete rule that is literally false", async () => {
    const ledger = await compile({ match: "Note", write: "false" });
    expect(ledger.allows(admin, Note, "read", {})).toBe(true);
    expect(ledger.allows(admin, Note, "update", {})).toBe(true);
    expect(ledger.allows(admin, Note, "delete", {})).toBe(false);
    expect((await compile({ match: "Note", delete: "1 == 2" })).condition(admin, Note, "delete")).toBe(true);
  });

  test.each([
    ["data.ownerId == auth.userId", false],
    ["data.stars == '1'", false],
    ["data.stars < 'a' || data.ownerId == 1", false],
    ["!(1 < data.stars)", { field: "stars", is: "<=", value: 1 }],
  ])("%s reaches SQL as %j", async (read, condition) => {
    expect((await compile({ match: "Note", read })).condition(caller(), Note, "read")).toEqual(condition);
  });

  test("a function is open until a policy guards it", async () => {
    const policies = await compile({ action: "deploy", allow: "input.orgId == auth.tenantId" });
    const member = caller({ tenantId: "mine" });
    expect(policies.allowsCall(member, "deploy", { orgId: "mine" })).toBe(true);
    expect(policies.allowsCall(member, "deploy", { orgId: "theirs" })).toBe(false);
    expect(policies.allowsCall(caller(), "deploy", {})).toBe(false);
    expect(policies.allowsCall(caller(), "other", {})).toBe(true);
    expect([member, caller(), admin].map((who) => policies.couldAllowCall(who, "deploy"))).toEqual([true, false, true]);
  });

  test.each([
    [{ match: "Notes", read: "true" }, /policies\[0\]\.match: .*Did you mean "Note"/],
    [{ match: "Note", read: "data.ownerID == auth.userId" }, /policies\[0\]\.read: .*Did you mean "ownerId"/],
    [{ match: "Note", read: "data.hash > 'm'" }, /secret/],
    [{ match: "Note", read: "input.stars == 1" }, /Write data.stars/],
    [{ match: "Note", read: "true", write: "true", allow: "nonsense" }, /policies\[0\]\.allow/],
    [{ action: "deploy", allow: "data.orgId == 'a'" }, /Write input.orgId/],
    [{ action: "deploy", allow: "input.org == 'a'" }, /Did you mean "orgId"/],
    [{ action: "deplyo", allow: "false" }, /Did you mean "deploy"/],
  ])("%j stops the start", async (policy, message) => {
    await expect(compile(policy)).rejects.toThrow(message);
  });

  test.each([
    [{ match: "Note", read: "true" }, /Note is closed to insert, update, delete/],
    [{ match: "Org", read: "true" }, /Org is closed to update:/],
    [{ match: "Note", allow: "auth.hasRole('owner')" }, /Note has no tenant/],
    [{ match: "Note", allow: "auth.userId" }, /neither true nor false/],
    [{ match: "Note", allow: "data.stars != '1'" }, /never equal/],
    [{ action: "sendNewsletter", allow: "false" }, /guards nothing/],
  ])("%j gets a warning", async (policy, message) => {
    expect((await compile(policy)).warnings.join("\n")).toMatch(message);
  });

  test("sound policies get none", async () => {
    const policies = await compile({
      match: "Note",
      allow: "auth.hasAnyRole('admin', 'staff') || data.ownerId != null",
    });
    expect(policies.warnings).toEqual([]);
  });
});
