/** What a remembered value is taken to cost, besides its text. */
const ENTRY_WEIGHT = 100;
const MAX_WEIGHT = 100_000;

/**
 * Remembers what `parse` made of the texts that it was lately given, so that many rows can share one value. It forgets
 * all at once: with too many texts to hold, the values then die young, which costs the collector least.
 */
export function memoize<Value>(parse: (text: string) => Value): (text: string) => Value {
  let known = new Map<string, Value>();
  let weight = 0;
  return (text) => {
    const found = known.get(text);
    if (found !== undefined) return found;
    weight += ENTRY_WEIGHT + text.length;
    if (weight > MAX_WEIGHT) [known, weight] = [new Map(), ENTRY_WEIGHT + text.length];
    const value = parse(text);
    known.set(text, value);
    return value;
  };
}
