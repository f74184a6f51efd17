import { describe, expect, test, vi } from "vitest";
import { DAY, outcome, START, startTeam } from "../support/app.js";
import { OWN_CONNECTIONS, openKeys } from "../support/library.js";
import { openOwnUsers, ownDirectory, refusal } from "../support/own-users.js";

const ids = ({ items }) => items.map(({ id }) => id);
const inDays = (days) => new Date(Date.parse(START) + days * DAY).toISOString();

test("a user's key is theirs, in their organization, and the trail names them", async () => {
  const { keys } = await openOwnUsers();
  const bob = keys.forUser({ userId: "bob", orgId: "acme", ip: "192.0.2.7" });
  const { id, key } = await bob.create({ name: "CI", scopes: ["orders:read"] });
  expect((await keys.verify(key)).auth).toMatchObject({ userId: "bob", tenantId: "acme", orgRole: "member" });
  expect((await bob.events()).items).toMatchObject([
    { keyId: id, actor: { type: "user", id: "bob" }, ip: "192.0.2.7" },
  ]);
  expect(Object.keys(bob).toSorted()).toEqual(
    "create events expiry explain get list reportLeaked revoke revokeMany rotate scopes update usage".split(" "),
  );
});

test("another member's key looks like none at all", async () => {
  const { as, mintAs, codeOf } = await openOwnUsers();
  const { id, key } = await mintAs("bob");
  for (const other of [as("fay"), as("eve", "globex")]) {
    const tries = [
      other.get(id),
      other.update(id, { enabled: false }),
      other.update(id, { scopes: [] }),
      other.rotate(id),
      other.revoke(id),
      other.usage(id),
      other.events({ keyId: id }),
      other.expiry({ keyId: id }),
      other.explain(id, { scope: "orders:read" }),
    ];
    expect(new Set(await Promise.all(tries.map(refusal)))).toEqual(new Set(["NOT_FOUND"]));
    expect(await other.revokeMany({ ids: [id] })).toBe(0);
    expect(await other.revokeMany({ orgId: "acme" })).toBe(0);
    expect([ids(await other.list({ orgId: "acme" })), ids(await other.events({ orgId: "acme" }))]).toEqual([[], []]);
    expect(await refusal(other.list({ userId: "bob" }))).toBe("FORBIDDEN");
  }
  expect(await codeOf(key)).toBe("valid");
});

test("a user grants only what they hold, and is offered no more", async () => {
  const { as, mintAs, keys } = await openOwnUsers();
  const offered = async (userId) => (await as(userId).scopes()).map(({ scope }) => scope);
  expect(await offered("bob")).toEqual(["orders:read", "orders:write", "*", "keys:rotate"]);
  expect(await offered("fay")).toContain("invoices:read");
  const forService = async (serviceRole) => (await as("fay").scopes({ serviceRole })).map(({ scope }) => scope);
  expect(await forService("member")).toEqual(await offered("bob"));
  expect(await forService("admin")).toContain("members:write");
  for (const fields of [
    { scopes: ["keys:verify"] },
    { scopes: ["invoices:read"] },
    { userId: "ada" },
    { service: { role: "member" } },
    { type: "publishable", scopes: [] },
  ]) {
    expect(await refusal(mintAs("bob", fields)), JSON.stringify(fields)).toBe("FORBIDDEN");
  }
  expect(ids(await keys.list())).toEqual([]);
});

test("the operator's limits and pauses bind the owner", async () => {
  const rateLimit = { limit: 5, windowSeconds: 60 };
  const { keys, as, mintAs } = await openOwnUsers({ config: { max_lifetime_days: 30, max_keys_per_user: 2 } });
  const { id } = await keys.create({ userId: "bob", orgId: "acme", name: "Plan", rateLimit, remaining: 10 });
  const bob = as("bob");
  for (const lifted of [{ rateLimit: null }, { rateLimit: { ...rateLimit, limit: 6 } }, { remaining: 11 }]) {
    expect(await refusal(bob.update(id, lifted))).not.toBe("allowed");
  }
  expect(await bob.get(id)).toMatchObject({ rateLimit, remaining: 10 });
  expect((await bob.update(id, { rateLimit: { ...rateLimit, limit: 4 } })).rateLimit.limit).toBe(4);
  await keys.update(id, { enabled: false });
  expect(await refusal(bob.update(id, { enabled: true }))).toBe("FORBIDDEN");

  expect((await bob.expiry()).latestExpiresAt).toBe(inDays(30));
  expect(await refusal(mintAs("bob", { expiresAt: inDays(31) }))).not.toBe("allowed");
  await mintAs("bob");
  expect(await refusal(mintAs("bob"))).toBe("KEY_LIMIT_REACHED");
});

test("an admin stops a member's key but never obtains it, and loses that with the role", async () => {
  const { as, mintAs, members, codeOf } = await openOwnUsers();
  const { id, key } = await mintAs("bob");
  const ada = as("ada");
  expect(ids(await ada.list({ orgId: "acme" }))).toEqual([id]);
  expect([await refusal(ada.rotate(id)), await refusal(ada.update(id, { scopes: [] }))]).toEqual([
    "FORBIDDEN",
    "FORBIDDEN",
  ]);
  expect(await ada.update(id, { enabled: false })).toMatchObject({ disabledBy: "organization" });
  expect(await refusal(as("bob").update(id, { enabled: true }))).toBe("FORBIDDEN");
  await ada.update(id, { enabled: true });

  members.set("ada/acme", "member");
  expect([await refusal(ada.revoke(id)), await codeOf(key)]).toEqual(["NOT_FOUND", "valid"]);
  members.set("ada/acme", "owner");
  expect(await ada.revokeMany({ orgId: "acme" })).toBe(1);
});

test("a service key gets no role that the operator has not allowed", async () => {
  const plain = await openOwnUsers();
  const withRole = ({ mintAs }, role) => refusal(mintAs("ada", { service: { role }, scopes: ["*"] }));
  const tries = ["member", "admin", "owner", "billing"];
  const outcomes = (opened) => Promise.all(tries.map((role) => withRole(opened, role)));
  expect(await outcomes(plain)).toEqual(["allowed", "allowed", "BAD_ROLE", "BAD_ROLE"]);
  const listed = await openOwnUsers({ config: { service_roles: ["billing", "owner"] } });
  expect(await outcomes(listed)).toEqual(["BAD_ROLE", "BAD_ROLE", "BAD_ROLE", "allowed"]);
});

test.each([
  ["a callback that ignores orgId", () => ({ roles: [], orgRole: "admin" })],
  ["no callback", undefined],
])("with %s, a user still reaches no other organization", async (_name, owner) => {
  const { keys, mint } = await openKeys({ owner });
  const { id } = await mint({ userId: "eve", orgId: "globex" });
  for (const orgId of ["acme", undefined]) {
    const ada = keys.forUser({ userId: "ada", orgId });
    expect(await refusal(ada.create({ name: "CI", orgId: "globex" }))).toBe("NOT_A_MEMBER");
    expect(await refusal(ada.create({ name: "CI", orgId: "globex", service: { role: "admin" } }))).toBe("NOT_A_MEMBER");
    expect(await refusal(ada.revoke(id))).toBe("NOT_FOUND");
    expect([ids(await ada.list({ orgId: "globex" })), await ada.revokeMany({ orgId: "globex" })]).toEqual([[], 0]);
  }
  expect(ids(await keys.list())).toEqual([id]);
});

test("in one organization, the user's own keys in another are out of reach", async () => {
  const { as, mintAs, codeOf } = await openOwnUsers();
  const { id, key } = await mintAs("ada", {}, "globex");
  const personal = await mintAs("ada", {}, null);
  const ada = as("ada");
  const tries = [ada.get(id), ada.rotate(id), ada.update(id, { allowedIps: null }), ada.events({ keyId: id })];
  expect(await Promise.all(tries.map(refusal))).toEqual(Array(4).fill("NOT_FOUND"));
  expect([ids(await ada.list()), ids(await ada.list({ orgId: "globex" }))]).toEqual([[personal.id], []]);
  expect((await ada.events()).items.map(({ keyId }) => keyId)).toEqual([personal.id]);
  expect([await ada.revokeMany({ userId: "ada" }), await codeOf(key)]).toEqual([1, "valid"]);
  expect(ids(await as("ada", null).list())).toEqual([id]);
});

test("a rotation that is refused leaves the key as it was", async () => {
  const { as, mintAs, members, codeOf } = await openOwnUsers();
  const { id, key } = await mintAs("bob");
  members.delete("bob/acme");
  expect(await refusal(as("bob", null).rotate(id))).toBe("NOT_A_MEMBER");
  members.set("bob/acme", "member");
  expect(await codeOf(key)).toBe("valid");
});

test("the organization is told once to rotate a service key whose maker the app has demoted or lost", async () => {
  const { keys, mintAs, members, advance } = await openOwnUsers();
  const service = { service: { role: "admin" } };
  const made = [await mintAs("ada", service), await mintAs("eve", service, "globex")];
  await mintAs("ada", service, "globex");
  async function adviceLater() {
    advance(10 * 60_000);
    await keys.runJobs();
    const { items } = await keys.events({ type: "key.rotation_advised" });
    return items.map(({ keyId, reason }) => [keyId, reason]).toSorted();
  }
  expect(await adviceLater()).toEqual([]);
  members.set("ada/acme", "member");
  members.delete("eve/globex");
  const advised = [
    [made[0].id, "member_demoted"],
    [made[1].id, "member_left"],
  ].toSorted();
  expect([await adviceLater(), await adviceLater()]).toEqual([advised, advised]);
});

test("a key that is made in an organization cannot leave it", async () => {
  const { keys } = await openOwnUsers();
  const bob = keys.forUser({ userId: "bob", orgId: "acme" });
  expect(await refusal(bob.create({ name: "CI", orgId: null }))).toBe("FORBIDDEN");
  expect(await keys.forUser({ userId: "bob" }).create({ name: "CI", orgId: null })).toMatchObject({ orgId: null });
});

test("a scope that needs a lost role cannot be traded for what it implies", async () => {
  const custom_scopes = { "invoices:read": { roles: ["billing"], implies: ["orders:write"] } };
  const { as, mintAs, roles } = await openOwnUsers({ config: { custom_scopes } });
  const { id } = await mintAs("fay", { scopes: ["invoices:read"] });
  roles.set("fay", []);
  expect(await refusal(as("fay").update(id, { scopes: ["orders:write"] }))).toBe("SCOPE_WIDENING");
  roles.set("fay", ["billing"]);
  expect((await as("fay").update(id, { scopes: ["orders:write"] })).scopes).toEqual(["orders:write"]);
});

test("someone who is gone can do nothing", async () => {
  const { as, mintAs, members, roles } = await openOwnUsers();
  const { id } = await mintAs("bob");
  const bob = as("bob");
  members.delete("bob/acme");
  expect(await Promise.all([bob.list(), bob.rotate(id), mintAs("bob")].map(refusal))).toEqual(
    Array(3).fill("NOT_A_MEMBER"),
  );
  roles.delete("bob");
  expect(await refusal(as("bob", null).get(id))).toBe("USER_NOT_FOUND");
});

describe("a change while a key is being made", () => {
  /** Runs `change` when the callback is asked for the `nth` time. */
  async function changingAt(nth, change) {
    const directory = ownDirectory();
    let asked = 0;
    return openOwnUsers({
      owner(who) {
        if (++asked === nth) change(directory.members);
        return directory.owner(who);
      },
    });
  }

  test("a demotion before the write refuses it", async () => {
    const { keys, mintAs } = await changingAt(2, (members) => members.set("ada/acme", "member"));
    expect(await refusal(mintAs("ada", { service: { role: "admin" } }))).toBe("FORBIDDEN");
    expect(ids(await keys.events())).toEqual([]);
  });

  test("a demotion during a rotation withholds the service key's new secret", async () => {
    const { keys, as, mint } = await changingAt(3, (members) => members.set("ada/acme", "member"));
    const { id } = await mint({ userId: undefined, orgId: "acme", service: { role: "admin" } });
    expect(await refusal(as("ada").rotate(id, { graceSeconds: 60 }))).toBe("FORBIDDEN");
    expect(ids(await keys.list())).toEqual([id]);
  });

  test("a removal during the write leaves no live key", async () => {
    const { keys, mintAs } = await changingAt(3, (members) => members.delete("bob/acme"));
    expect(await refusal(mintAs("bob"))).toBe("NOT_A_MEMBER");
    expect((await keys.list({ status: "revoked" })).items).toMatchObject([{ revokedReason: "owner_left" }]);
    expect(ids(await keys.list())).toEqual([]);
  });
});

test.each(Object.keys(OWN_CONNECTIONS))("the callback may query through %s that the keys use", async (name) => {
  const { database, run } = await OWN_CONNECTIONS[name]();
  const owners = async (list) => {
    const [{ role }] = await run("select 'admin' as role");
    return list.map(() => ({ roles: [], orgRole: role }));
  };
  const { as, mintAs } = await openOwnUsers({ database, owners });
  const lives = Array.from({ length: 12 }, async () => {
    const { id } = await mintAs("ada", { scopes: ["orders:*"] });
    await as("ada").update(id, { scopes: ["orders:read"] });
    return as("ada").revokeMany({ ids: [(await as("ada").rotate(id)).id] });
  });
  expect(await Promise.all(lives)).toEqual(Array(12).fill(1));
});

test("a bad user or a bad answer is named, and nothing is made", async () => {
  const owner = vi.fn(() => ({ role: "admin" }));
  const { keys } = await openKeys({ owner });
  for (const user of [{}, { userId: undefined }, { userId: null }, { userId: "" }, { orgId: "acme" }]) {
    expect(() => keys.forUser(user)).toThrow('"userId"');
  }
  expect(() => keys.forUser()).toThrow("{ userId, orgId }");
  expect(() => keys.forUser({ userId: 7 })).toThrow("String(id)");
  expect(() => keys.forUser({ userId: "ada", orgId: "" })).toThrow('"orgId"');
  expect(() => keys.forUser({ userId: "ada", orgID: "acme" })).toThrow('Did you mean "orgId"');
  await expect(keys.forUser({ userId: "ada" }).create({ name: "CI" })).rejects.toThrow('"owner" callback');
  expect(ids(await keys.list())).toEqual([]);
});

test("on the host it follows the host's own members", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const member = await join("member");
  const as = ({ id }) => api.app.keys.forUser({ userId: id, orgId });
  const { id, key } = await as(member).create({ name: "CI", scopes: ["entity:Project:read"] });
  expect(await outcome(api.as(key).get("/api/entities/Project"))).toBe("200");
  expect(await refusal(as(member).create({ name: "CI", scopes: ["keys:verify"] }))).toBe("FORBIDDEN");
  expect(await refusal(as(await api.signUp()).list())).toBe("NOT_A_MEMBER");
  expect(await as(owner).update(id, { enabled: false })).toMatchObject({ disabledBy: "organization" });
  expect(await api.app.keys.removeOwner({ userId: member.id })).toBe(1);
});
