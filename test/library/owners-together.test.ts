import { expect, test, vi } from "vitest";
import { createGate } from "../support/functions.js";
import { openKeys } from "../support/library.js";

const rolesByName = (list) => list.map(({ userId }) => ({ roles: [userId] }));

/** Keys of Ann, Ann again, Ann in an organization, and Bob. `standings()` verifies them together. */
async function openWithOwners(config) {
  const owners = vi.fn(rolesByName);
  const store = await openKeys({ owners, config });
  const issued = [];
  for (const [userId, orgId] of [["ann"], ["ann"], ["ann", "acme"], ["bob"]]) {
    issued.push(await store.mint({ userId, orgId }));
  }
  const verifyAll = () => issued.map(({ key }) => store.keys.verify(key));
  const standings = async () => (await Promise.all(verifyAll())).map(({ code, auth }) => code ?? auth.roles.join());
  // First uses may each wait for a read of their own, and so not arrive together.
  expect(await standings()).toEqual(["ann", "ann", "ann", "bob"]);
  owners.mockClear();
  const failures = async () => (await Promise.allSettled(verifyAll())).map(({ reason }) => reason?.message);
  return { ...store, owners, issued, standings, failures };
}

test("verifications that arrive together share one call, which lists each owner once", async () => {
  const { owners, standings } = await openWithOwners();
  expect(await standings()).toEqual(["ann", "ann", "ann", "bob"]);
  expect(owners).toHaveBeenCalledExactlyOnceWith([
    { userId: "ann", orgId: null },
    { userId: "ann", orgId: "acme" },
    { userId: "bob", orgId: null },
  ]);
});

test("each key follows what is said of its own owner now", async () => {
  const { owners, standings, mint, codeOf } = await openWithOwners({ custom_scopes: { pay: { roles: ["ann"] } } });
  const { key } = await mint({ userId: "ann", scopes: ["pay"] });
  expect(await codeOf(key, { scopes: ["pay"] })).toBe("valid");
  owners.mockImplementation((list) => list.map(({ orgId }) => ({ roles: [], orgRole: orgId && "viewer" })));
  expect(await standings()).toEqual(["", "", "viewer", ""]);
  expect(await codeOf(key, { scopes: ["pay"] })).toBe("POLICY_DENIED");

  owners.mockImplementation(async () => [null, undefined, { roles: ["left"] }]);
  expect(await standings()).toEqual([...Array(3).fill("INVALID_API_KEY"), "left"]);
  owners.mockImplementation(rolesByName);
  expect(await standings()).toEqual(["ann", "ann", "ann", "bob"]);
});

test("answers that do not match the list let no key through", async () => {
  const { owners, failures } = await openWithOwners();
  const named = (list) => list.map((owner) => ({ ...owner, roles: [] }));
  for (const answer of [
    (list) => rolesByName(list).slice(1),
    (list) => [...rolesByName(list), null],
    (list) => named(list).reverse(),
    (list) => named(list).map((owner) => ({ ...owner, orgId: "another" })),
    (list) => named(list).map((owner) => ({ ...owner, orgId: "acme" })),
    (list) => named(list).map((owner) => ({ ...owner, orgId: null })),
    (list) => list.map(async () => ({ userId: "another", roles: [] })),
    (list) => new Map(list.map(({ userId }) => [userId, { roles: [] }])),
    () => undefined,
  ]) {
    owners.mockImplementation(answer);
    expect(await failures()).toEqual(Array(4).fill(expect.stringContaining("one answer for each owner")));
  }
  owners.mockImplementation((list) => rolesByName(list.reverse()));
  expect(await failures()).toEqual(Array(4).fill(expect.any(String)));
  owners.mockImplementation(named);
  expect(await failures()).toEqual(Array(4).fill(undefined));
});

test("one malformed answer fails only that owner's keys", async () => {
  const { owners, failures } = await openWithOwners();
  owners.mockImplementation((list) => list.map(({ userId }) => ({ roles: userId === "bob" ? "admin" : [] })));
  expect(await failures()).toEqual([undefined, undefined, undefined, expect.stringContaining('"owners" callback')]);
});

test("a call that throws or hangs holds up no later one", async () => {
  const { owners, standings, failures } = await openWithOwners();
  owners.mockImplementationOnce(() => {
    throw new Error("The directory is down.");
  });
  expect(await failures()).toEqual(Array(4).fill("The directory is down."));

  const gate = createGate();
  owners.mockImplementationOnce((list) => gate.wait().then(() => list.map(() => null)));
  const hanging = standings();
  await gate.reached;
  expect(await standings()).toEqual(["ann", "ann", "ann", "bob"]);
  gate.open();
  expect(await hanging).toEqual(Array(4).fill("INVALID_API_KEY"));
});

test("a burst that takes several calls gives each key its own owner's answer", async () => {
  const { keys, owners, issued } = await openWithOwners();
  const burst = Array.from({ length: 1001 }, (_, position) => issued[position % 3 === 0 ? 3 : 0]);
  const results = await Promise.all(burst.map(({ key }) => keys.verify(key)));
  expect(results.map(({ auth }) => auth.roles[0])).toEqual(burst.map(({ userId }) => userId));
  expect(owners.mock.calls.length).toBeLessThan(10);
});

test("it is not asked about a wrong, revoked or service key", async () => {
  const { keys, owners, issued, mint, codeOf } = await openWithOwners();
  const service = await mint({ userId: undefined, orgId: "acme", service: { role: "robot" } });
  await keys.revoke(issued[0].id);
  const codes = await Promise.all([service.key, issued[0].key, "pk_wrong"].map((key) => codeOf(key)));
  expect(codes).toEqual(["valid", "INVALID_API_KEY", "INVALID_API_KEY"]);
  expect(owners).not.toHaveBeenCalled();
});

test("`owners` must be a function, and comes in place of `owner`", async () => {
  const open = (options) => openKeys({ database: ":memory:", ...options });
  await expect(open({ owner: () => null, owners: rolesByName })).rejects.toThrow("not both");
  await expect(open({ owners: [] })).rejects.toThrow('"owners" must be a function.');
});
