import { expect, test } from "vitest";
import { ok, startTeam } from "../../../support/app.js";

test("with `usable`, a scope is listed exactly where such a key could use it", async () => {
  const { owner, join } = await startTeam();
  const member = await join("member");
  const listed = async (person, query) => (await ok(person.get(`/api/keys/scopes?${query}`))).map(({ scope }) => scope);
  const holders = [
    [owner, ""],
    [member, ""],
    [owner, "serviceRole=member", { service: { role: "member" } }],
  ];
  const found = [];
  for (const [person, query, fields] of holders) {
    const { id } = await ok(person.post("/api/keys", { name: "All", scopes: ["*"], ...fields }));
    const usable = await listed(person, `${query}&usable=true`);
    for (const scope of (await listed(person, query)).filter((text) => /^(entity|fn):[^*]+$/.test(text))) {
      const { allowed } = await ok(person.post(`/api/keys/${id}/explain`, { scope }));
      expect(usable.includes(scope), scope).toBe(allowed);
    }
    found.push(usable);
  }
  expect(found.map((usable) => usable.includes("entity:Project:write"))).toEqual([true, false, false]);
  expect(found[1]).toEqual(expect.arrayContaining(["entity:Project:read", "entity:*:read", "entity:*", "*"]));
  expect(await listed(member, "")).toContain("entity:Project:write");
});
