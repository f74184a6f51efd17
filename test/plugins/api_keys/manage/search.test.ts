import { expect, test } from "vitest";
import { OWN_CONNECTIONS, openKeys } from "../../../support/library.js";

const decomposed = (text) => text.normalize("NFD");
const SEARCHES = {
  Überweisung: ["überweisung", "ÜBERW", decomposed("überweisung")],
  [decomposed("Café Élan")]: ["CAFÉ élan", decomposed("café élan")],
  ΠΛΗΡΩΜΕΣ: ["πληρωμές", "πληρωμεσ"],
  Οδός: ["ΟΔΌΣ", "ΟΔΟΣ"],
  "Новый Ключ": ["новый ключ", "НОВЫЙ"],
  "İstanbul ışık": ["istanbul", "IŞIK", "İSTANBUL".toLowerCase()],
  Straße: ["STRASSE", "STRAẞE", "straße"],
  GROSSKUNDE: ["großkunde"],
  [decomposed("결제 키")]: ["결제"],
  "100% Ökostrom_": ["0% ökostrom_", "%"],
};

test("a search ignores case in any script, and how accents are composed, on the app's own connection", async () => {
  const { database } = await Object.values(OWN_CONNECTIONS)[0]();
  const { keys, mint } = await openKeys({ database });
  const find = async (q) => (await keys.list({ q })).items.map(({ name }) => name);
  for (const name of Object.keys(SEARCHES)) await mint({ name });
  for (const [name, searches] of Object.entries(SEARCHES)) {
    for (const q of searches) expect(await find(q), q).toEqual([name]);
  }
  const manyLetters = String.fromCodePoint(...Array.from({ length: 200 }, (_, index) => 0x1e00 + index));
  for (const q of ["uberweisung", "ü_erweisung", manyLetters]) expect(await find(q), q).toEqual([]);

  const described = await mint({ description: "Für ÜBERWEISUNGEN" });
  const first = await keys.list({ q: "überweisung", limit: 1 });
  expect(first).toMatchObject({ items: [{ id: described.id }], next: described.id });
  const second = await keys.list({ q: "überweisung", limit: 1, after: first.next });
  expect(second).toMatchObject({ items: [{ name: "Überweisung" }], next: null });
});
