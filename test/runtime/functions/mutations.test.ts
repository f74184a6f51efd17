import { expect, onTestFinished, test, vi } from "vitest";
import { ok, outcome, startTeam } from "../../support/app.js";
import { standing, startFleet } from "../../support/fleet.js";
import { createGate, mutation } from "../../support/functions.js";
import { entity, manifest } from "../../support/manifest.js";

test.each([
  ["a slow mutation does", 1],
  ["more slow mutations than there are connections do", 40],
])("%s not hold up verification", async (_, count) => {
  const gate = createGate();
  let begun = 0;
  const hold = mutation(async (ctx) => {
    begun++;
    await ctx.db.insert("Notice", { text: "slow" });
    await gate.wait();
  });
  const { api, owner } = await startTeam({ functions: { hold } });
  onTestFinished(() => gate.open());
  const [used, unused] = [await api.mintKey(owner), await api.mintKey(owner)];
  await standing(api, used.key);

  const held = Array.from({ length: count }, () => outcome(api.post("/api/fn/hold")));
  await gate.reached;
  await vi.waitFor(() => expect(begun).toBe(count), 10_000);
  for (const token of [used.key, unused.key, owner.token]) expect(await standing(api, token)).toBe("owner");

  gate.open();
  expect(await Promise.all(held)).toEqual(Array(count).fill("200"));
  expect(await api.database.sql('SELECT "id" FROM "Notice"')).toHaveLength(count);
});

const source = (body) => `
  const pause = () => new Promise((resolve) => setTimeout(resolve, 2));
  export default { type: "mutation", args: {}, async handler(ctx) { ${body} } };`;

test("mutations that run at once in two processes behave as if they ran in turn", async () => {
  const servers = await startFleet({
    manifest: manifest({ entities: [entity("Counter", { value: "int" }), entity("Seat", { number: "int" })] }),
    files: {
      "functions/bump.js": source(`
        const [{ id, value }] = await ctx.db.list("Counter");
        await pause();
        await ctx.db.update("Counter", id, { value: value + 1 });
        return value + 1;`),
      // No two of these write the same row, so row locks and snapshots alone would let them overbook.
      "functions/book.js": source(`
        const taken = (await ctx.db.list("Seat")).length;
        await pause();
        if (taken >= 3) return false;
        await ctx.db.insert("Seat", { number: taken + 1 });
        return true;`),
    },
  });
  const callAll = (name) =>
    Promise.all(Array.from({ length: 20 }, (_, index) => ok(servers[index % 2].post(`/api/fn/${name}`))));

  await servers[0].seed("Counter", { value: 0 });
  const counted = await callAll("bump");
  expect(counted.sort((one, other) => one - other)).toEqual(Array.from({ length: 20 }, (_, index) => index + 1));

  expect((await callAll("book")).filter(Boolean)).toHaveLength(3);
  const seats = await servers[0].database.sql('SELECT "number" FROM "Seat" ORDER BY 1');
  expect(seats.map((seat) => seat.number)).toEqual([1, 2, 3]);
});
