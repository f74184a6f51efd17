import fc from "fast-check";
import { expect, test } from "vitest";
import { Arena, NOWHERE, SEGMENT_BYTES } from "../../runtime/off-heap/arena.js";
import { NameIndex } from "../../runtime/off-heap/name-index.js";

const RUNS = { seed: 1, numRuns: 25 };
const texts = fc.string({ unit: fc.constantFrom("a", "b", "\0", "ÿ", "Ā", "語", "😀", "\ud800") });

test("an arena gives back each text, across the ends of its segments", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(texts, fc.nat(SEGMENT_BYTES / 64)), { minLength: 20 }), (drawn) => {
      const arena = new Arena();
      const added = drawn.map(([text, times]) => text.repeat(times)).map((text) => [text, arena.addText(text)]);
      return added.every(
        ([text, address]) =>
          arena.text(address) === text && arena.hasText(address, text) && !arena.hasText(address, `${text}a`),
      );
    }),
    RUNS,
  );
});

test.each([
  ["its own hash", undefined],
  ["a hash that crowds the end of its table", (name) => -1 - (name.length % 5)],
])("an index with %s agrees with a Map", (_hash, hashOf) => {
  const rounds = fc.array(fc.tuple(fc.array(texts, { minLength: 100 }), fc.nat(), fc.nat(2000)), { maxLength: 5 });
  fc.assert(
    fc.property(rounds, (drawn) => {
      const arena = new Arena();
      const index = new NameIndex(arena, hashOf);
      const model = new Map();
      for (const [names, from, length] of drawn) {
        for (const name of names) {
          const record = arena.allocate(4);
          arena.setInt(record, arena.addText(name));
          index.set(name, record);
          model.set(name, record);
        }
        const start = from % arena.end;
        index.deleteBetween(start, start + length);
        for (const [name, record] of model) if (record >= start && record < start + length) model.set(name, NOWHERE);
        expect([...model.keys()].map((name) => index.find(name))).toEqual([...model.values()]);
        const kept = Int32Array.from(model.values()).filter((record) => record !== NOWHERE);
        expect(index.size).toBe(kept.length);
      }
    }),
    RUNS,
  );
});
