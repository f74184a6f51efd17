import { expect, test } from "vitest";
import { openOwnUsers } from "../support/own-users.js";

async function openWithKeys() {
  const opened = await openOwnUsers();
  const { mintAs, as, codeOf } = opened;
  const old = await mintAs("ada");
  const made = {
    inGrace: old,
    acme: await as("ada").rotate(old.id, { graceSeconds: 3600 }),
    globex: await mintAs("ada", {}, "globex"),
    personal: await mintAs("ada", {}, null),
    bob: await mintAs("bob"),
    service: await mintAs("ada", { service: { role: "member" } }),
    publishable: await mintAs("ada", { type: "publishable", scopes: [] }),
  };
  async function dead() {
    const codes = await Promise.all(Object.values(made).map(({ key }) => codeOf(key)));
    return Object.keys(made).filter((_name, at) => codes[at] === "INVALID_API_KEY");
  }
  return { ...opened, made, dead };
}

test.each([
  [{ userId: "ada", orgId: "acme" }, ["inGrace", "acme"]],
  [{ userId: "ada" }, ["inGrace", "acme", "globex", "personal"]],
  [{ orgId: "acme" }, ["inGrace", "acme", "bob", "service", "publishable"]],
  [{ userId: "nobody" }, []],
])("removing %j ends exactly its keys, although the callback still knows the owner", async (leaver, ended) => {
  const { keys, dead } = await openWithKeys();
  expect(await dead()).toEqual([]);
  expect(await keys.removeOwner(leaver)).toBe(ended.length);
  expect(await dead()).toEqual(ended);
  const { items } = await keys.events({ type: "key.revoked" });
  expect(items.map(({ reason }) => reason)).toEqual(ended.map(() => "owner_left"));
  expect(await keys.removeOwner(leaver)).toBe(0);
});

test("the organization is told once to rotate a service key whose secret the leaver saw", async () => {
  const { keys, made } = await openWithKeys();
  const advice = async () => (await keys.events({ type: "key.rotation_advised" })).items;
  await keys.removeOwner({ userId: "ada", orgId: "globex" });
  expect(await advice()).toEqual([]);
  await keys.removeOwner({ userId: "ada", orgId: "acme" });
  await keys.removeOwner({ userId: "ada" });
  expect(await advice()).toMatchObject([{ keyId: made.service.id, reason: "member_left" }]);
});

test("a mistake in the call revokes nothing", async () => {
  const { keys, dead } = await openWithKeys();
  const mistakes = [
    [undefined, "{ userId, orgId }"],
    [{}, '"userId"'],
    [{ userId: undefined, orgId: "acme" }, '"userId"'],
    [{ userID: "ada", orgId: "acme" }, 'Did you mean "userId"'],
    [{ userId: "ada", orgId: null }, "leave it out"],
    [{ userId: "ada", orgId: 7 }, "String(id)"],
  ];
  for (const [leaver, message] of mistakes) await expect(keys.removeOwner(leaver)).rejects.toThrow(message);
  expect(await dead()).toEqual([]);
});
